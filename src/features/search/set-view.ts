import { statSync } from 'node:fs';
import { MissingFileError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { manifestFolder } from '../../slides/attachments.js';
import type { ShareManifest } from '../details.js';
import { listShares } from '../sets.js';
import { type Metric, METRICS } from './request.js';
import { rowsIn, type Run, runsOf } from './runs.js';
import { Segment } from './segment.js';
import { indexFolder, SegmentFile, segmentPaths } from './segment-file.js';

/** A smaller set has no index. */
const MIN_INDEXED_ROWS = 10_000;
/** An index is not brought up to date for fewer new rows, unless that is asked for. */
const MIN_NEW_ROWS = 2000;
/** Longer vectors would overflow the kernel's sums, and no encoder makes them. */
const MAX_INDEXED_DIMENSION = 16_384;

/** Two changes this close may leave a folder with the same time, so a listing made between them is not relied on. */
const CLOCK_TICK_MS = 50;
/** For file systems whose folder times are coarser than that, or late. */
const RELIST_MS = 2000;

const MAX_ATTEMPTS = 10;

/** How one metric's index covers a set. */
interface Coverage {
  segments: Segment[];
  /** Runs that no segment holds. */
  loose: Run[];
}

/** A set's rows as they are now, and which of them its index holds. */
export class SetView {
  runs: Run[] = [];
  rows = 0;
  readonly folder: string;
  #shares = new Map<ShareManifest, Run[]>();
  readonly #segments = new Map<string, Segment>();
  readonly #coverage = new Map<Metric, Coverage>();
  readonly #distrusted = new Set<string>();
  #listing = { version: '', seenMs: 0, listedMs: -Infinity };

  constructor(
    readonly storage: Storage,
    private readonly set: string,
  ) {
    this.folder = indexFolder(storage.backend, set);
  }

  get isLarge(): boolean {
    return this.rows >= MIN_INDEXED_ROWS && this.runs[0]!.share.details.dimension <= MAX_INDEXED_DIMENSION;
  }

  coverage(metric: Metric): Coverage {
    return this.#coverage.get(metric)!;
  }

  /** Whether the index holds rows that are gone, or lacks enough to be worth the work. */
  isBehind(metric: Metric): boolean {
    const spoiled = METRICS.some((each) => this.coverage(each).segments.some((segment) => segment.isSpoiled));
    return spoiled || (this.isLarge && rowsIn(this.coverage(metric).loose) >= MIN_NEW_ROWS);
  }

  /** Runs `use` on the set as it is now, and again if a writer takes a file from under it. */
  async withCurrent<Result>(use: () => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#refresh();
        return await use();
      } catch (error) {
        if (!(error instanceof MissingFileError) || attempt === MAX_ATTEMPTS) throw error;
        this.expire();
      }
    }
  }

  expire(): void {
    this.#listing.listedMs = -Infinity;
  }

  /** Stops using a segment for good, even if its file can't be removed. */
  distrust(path: string): void {
    this.#distrusted.add(path);
    this.expire();
  }

  close(): void {
    for (const { file } of this.#segments.values()) file.close();
    this.#segments.clear();
  }

  /** A commit renames a file into the set's folder of manifests, so one look at the folder stands for all of them. */
  async #refresh(): Promise<void> {
    const nowMs = performance.now();
    const shares = await this.storage.backend.version(manifestFolder('features', this.set));
    const version = `${shares} ${changeTime(this.folder)}`;
    if (version !== this.#listing.version)
      this.#listing = { version, seenMs: performance.now(), listedMs: -Infinity };
    const { seenMs, listedMs } = this.#listing;
    if (shares && listedMs > seenMs + CLOCK_TICK_MS && nowMs < listedMs + RELIST_MS) return;

    const current = new Map<ShareManifest, Run[]>();
    for (const share of await listShares(this.storage, this.set))
      current.set(share, this.#shares.get(share) ?? (await runsOf(this.storage.backend, share)));
    this.#shares = current;
    this.runs = [...current.values()].flat();
    this.rows = rowsIn(this.runs);
    this.#openSegments();
    for (const metric of METRICS) this.#coverage.set(metric, this.#cover(metric));
    this.#listing.listedMs = nowMs;
  }

  #openSegments(): void {
    const paths = segmentPaths(this.folder).filter((path) => !this.#distrusted.has(path));
    for (const [path, { file }] of this.#segments) {
      if (paths.includes(path)) continue;
      file.close();
      this.#segments.delete(path);
    }
    for (const path of paths) {
      const file = this.#segments.has(path) ? undefined : SegmentFile.open(path);
      if (file) this.#segments.set(path, new Segment(file));
    }
  }

  /** Gives each run to one segment. While an index is being rewritten, two may hold it. */
  #cover(metric: Metric): Coverage {
    const loose = new Map(this.runs.map((run) => [run.name, run]));
    const isWhole = ({ file }: Segment): number =>
      Number(file.header.runs.every(({ name }) => loose.has(name)));
    const segments = [...this.#segments.values()]
      .filter(({ file }) => file.header.metric === metric)
      .sort((a, b) => isWhole(b) - isWhole(a) || b.file.bytes - a.file.bytes);
    for (const segment of segments) {
      segment.runs = segment.file.header.runs.map(({ name }) => loose.get(name));
      for (const { name } of segment.file.header.runs) loose.delete(name);
    }
    return { segments, loose: [...loose.values()] };
  }
}

function changeTime(folder: string): number | undefined {
  try {
    return statSync(folder, { throwIfNoEntry: false })?.ctimeMs;
  } catch {
    return undefined;
  }
}

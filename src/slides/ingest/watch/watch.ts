import { open, realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TilehouseError, UsageError } from '../../../../storage/errors.js';
import { fileNameOf } from '../../../../storage/names.js';
import { inputError } from '../../../formats/input-file.js';
import { describeSlide, type IngestSettings } from '../../details.js';
import { ingest, type IngestContext, type IngestResult } from '../ingest.js';
import { settingsOf } from '../settings.js';
import { type Arrival, arrivalsIn } from './arrivals.js';
import { type SeenFile, stampOfStats, WatchedFolder } from './folder.js';
import { storedAs } from './stored-as.js';

const DEFAULT_SETTLE_MS = 10_000;
/** How many times as long a slide waits if there are signs that more of it is to come. */
const PATIENCE = 30;
const MAX_POLL_MS = 2000;
const MAX_STORE_PAUSE_MS = 60_000;

export interface WatchOptions extends IngestSettings {
  /** Ends the watch, and stops the slides that are under way. */
  signal: AbortSignal;
  /** How long a slide's files must stay unchanged before it is taken. 10 s by default. */
  settleMs?: number | undefined;
  /** Overwrite a slide that has the same id and other content. */
  replace?: boolean | undefined;
  /** Called once for each slide, and again if its files or the outcome change. */
  onResult?: ((result: IngestResult) => void) | undefined;
  /** Called once when a slide lacks files, or a folder can't be read. The watch goes on. */
  onWaiting?: ((waiting: { path: string; reason: string }) => void) | undefined;
}

/** What has been done about one state of a slide's files. */
interface Attempt {
  stamp: string;
  nextMs: number;
  pauseMs: number;
  reported?: string;
}

/** Ingests the slides in and under folders as each becomes whole, until the signal aborts. */
export async function watch(
  context: IngestContext,
  folders: readonly string[],
  options: WatchOptions,
): Promise<void> {
  const { settleMs = DEFAULT_SETTLE_MS } = options;
  settingsOf(options);
  if (!(settleMs > 0)) throw new UsageError('settleMs must be a number above 0.');
  for (const folder of folders) {
    const stats = await stat(folder).catch((error: unknown) => Promise.reject(inputError(folder, error)));
    if (!stats.isDirectory())
      throw new UsageError(`${folder} is a file. Watch the folder that slides are copied to.`);
  }
  await new Watcher(context, folders, { ...options, settleMs }).run();
}

class Watcher {
  readonly #roots: WatchedFolder[];
  readonly #arrivals = new WeakMap<WatchedFolder, { revision: number; arrivals: Arrival[] }>();
  /** By folder, then by the slide's path. */
  readonly #attempts = new WeakMap<WatchedFolder, Map<string, Attempt>>();
  /** By the file name of the id. */
  readonly #running = new Map<string, Promise<void>>();
  #unreadable = new Set<string>();
  readonly #failure = new AbortController();
  readonly #signal: AbortSignal;

  constructor(
    private readonly context: IngestContext,
    folders: readonly string[],
    private readonly options: WatchOptions & { settleMs: number },
  ) {
    this.#roots = folders.map((folder) => new WatchedFolder(folder));
    this.#signal = AbortSignal.any([options.signal, this.#failure.signal]);
  }

  async run(): Promise<void> {
    const pollMs = Math.min(MAX_POLL_MS, this.options.settleMs / 4);
    try {
      while (!this.#signal.aborted) {
        const lookedMs = performance.now();
        const slides = await this.#look();
        // A large tree is listed for a fifth of the time at most.
        const nextLookMs = performance.now() + Math.max(pollMs, 4 * (performance.now() - lookedMs));
        await this.#startDue(slides, lookedMs, nextLookMs);
        await sleep(Math.max(0, nextLookMs - performance.now()), undefined, { signal: this.#signal }).catch(
          () => undefined,
        );
      }
      this.#failure.signal.throwIfAborted();
    } finally {
      this.#failure.abort();
      await Promise.all(this.#running.values());
    }
  }

  /** Every slide in the folders, with what has been done about it. */
  async #look(): Promise<[Arrival, Attempt][]> {
    const { location } = this.context.storage.backend;
    const unreadable = new Set<string>();
    const look = {
      passed: new Set([await realpath(location).catch(() => location)]),
      onUnreadable: (path: string, error: Error) => {
        if (!this.#unreadable.has(path)) this.options.onWaiting?.({ path, reason: error.message });
        unreadable.add(path);
      },
    };
    const slides: [Arrival, Attempt][] = [];
    for (const root of this.#roots) {
      await root.refresh(look);
      for (const folder of root.tree()) {
        let known = this.#arrivals.get(folder);
        if (known?.revision !== folder.revision) {
          known = { revision: folder.revision, arrivals: await arrivalsIn(folder, folder === root) };
          this.#arrivals.set(folder, known);
        }
        const earlier = this.#attempts.get(folder);
        const attempts = new Map<string, Attempt>();
        for (const arrival of known.arrivals) {
          const stamp = arrival.files.map((file) => file.stamp).join();
          let attempt = earlier?.get(arrival.path);
          if (attempt?.stamp !== stamp) attempt = { stamp, nextMs: 0, pauseMs: this.options.settleMs };
          attempts.set(arrival.path, attempt);
          slides.push([arrival, attempt]);
        }
        this.#attempts.set(folder, attempts);
      }
    }
    this.#unreadable = unreadable;
    return slides;
  }

  /** Starts the slides that had settled at `lookedMs`, as cores come free, until it is time to look again. */
  async #startDue(slides: [Arrival, Attempt][], lookedMs: number, untilMs: number): Promise<void> {
    const namesakes = new Map<string, number>();
    for (const [{ fileID }] of slides)
      namesakes.set(fileNameOf(fileID), (namesakes.get(fileNameOf(fileID)) ?? 0) + 1);

    for (const [arrival, attempt] of slides) {
      const name = fileNameOf(arrival.fileID);
      if (
        attempt.nextMs > lookedMs ||
        this.#running.has(name) ||
        !this.#isSettled(arrival, attempt, lookedMs)
      )
        continue;
      if (this.#running.size >= this.context.runner.concurrency) {
        const timeUp = sleep(Math.max(0, untilMs - performance.now()), true, { ref: false });
        if (await Promise.race([...this.#running.values(), timeUp])) return;
      }
      if (this.#signal.aborted) return;
      // Two files of one name must not take turns at replacing each other.
      const replace = Boolean(this.options.replace) && namesakes.get(name) === 1;
      const running = this.#take(arrival, attempt, replace)
        .catch((error: unknown) => {
          if (!this.#signal.aborted) this.#failure.abort(error);
        })
        .finally(() => this.#running.delete(name));
      this.#running.set(name, running);
    }
  }

  #isSettled({ path, files, missing, omens }: Arrival, attempt: Attempt, nowMs: number): boolean {
    const { settleMs, onWaiting } = this.options;
    const changedMs = Math.max(...files.map((file) => file.changedMs));
    if (nowMs - changedMs < settleMs) return false;
    // What appeared after the slide had settled belongs to the next one.
    const omen = omens.find(
      (file) => file.firstSeenMs < changedMs + settleMs && nowMs - file.changedMs < PATIENCE * settleMs,
    );
    const reason = missing ?? (omen && `${path} may not be whole yet, going by ${omen.path}.`);
    if (!reason) return true;
    if (attempt.reported !== reason) onWaiting?.({ path, reason });
    attempt.reported = reason;
    return false;
  }

  async #take(arrival: Arrival, attempt: Attempt, replace: boolean): Promise<void> {
    if (await hasChanged(arrival.files)) return;
    const result = await this.#ingest(arrival, replace);
    if (result.status !== 'failed') {
      attempt.nextMs = Infinity;
      return this.options.onResult?.(result);
    }
    if (await hasChanged(arrival.files)) return;
    // The cause may pass without a change to the files: a lock on them, a full disk, a store that is out of reach.
    attempt.pauseMs *= 2;
    const isStoreFault = result.error.status >= 500;
    attempt.nextMs =
      performance.now() + Math.min(attempt.pauseMs, isStoreFault ? MAX_STORE_PAUSE_MS : Infinity);
    if (attempt.reported !== result.error.name) this.options.onResult?.(result);
    attempt.reported = result.error.name;
  }

  async #ingest(arrival: Arrival, mayReplace: boolean): Promise<IngestResult> {
    const { path } = arrival;
    const signal = this.#signal;
    const settings = settingsOf(this.options);
    try {
      const stored = await storedAs(this.context.storage, { ...arrival, path: resolve(path) }, signal);
      const id = stored?.manifest.id ?? arrival.fileID;
      if (stored?.isWhole && !settings.fillLevels)
        return { path, fileID: id, status: 'skipped', slide: describeSlide(stored.manifest) };
      const replace = stored ? !stored.isWhole : mayReplace;
      return (await ingest(this.context, [path], { ...settings, id, replace, signal })).results[0]!;
    } catch (error) {
      signal.throwIfAborted();
      const known = error instanceof TilehouseError ? error : inputError(path, error);
      return { path, fileID: arrival.fileID, status: 'failed', error: known };
    }
  }
}

/** Opens each file, which makes an NFS client ask the server instead of repeating the size that it remembers. */
async function hasChanged(files: readonly SeenFile[]): Promise<boolean> {
  for (const { path, stamp } of files) {
    await open(path).then(
      (handle) => handle.close(),
      () => undefined,
    );
    const stats = await stat(path).catch(() => undefined);
    if (!stats || stampOfStats(stats) !== stamp) return true;
  }
  return false;
}

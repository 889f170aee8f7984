import { Nearest } from './nearest.js';
import { type Placement, type Room, unplaced } from './room.js';
import type { Run } from './runs.js';
import { DamagedSegment, type SegmentFile } from './segment-file.js';

/** For each run, a flag for each row that may match. A run that is absent has none. */
export type Allowed = Map<Run, Uint8Array>;

export interface Candidate {
  run: Run;
  row: number;
  /** The least that its distance can be. */
  least: number;
}

/** A segment's file, matched with the set as it is now. */
export class Segment {
  /** The file's runs, with undefined for those that are gone, or are another segment's. */
  runs: (Run | undefined)[] = [];
  readonly #starts: number[];
  readonly #placements: Placement[];

  constructor(readonly file: SegmentFile) {
    let end = 0;
    this.#starts = file.header.runs.map(({ count }) => (end += count) - count);
    this.#placements = file.header.blocks.map(unplaced);
  }

  get isSpoiled(): boolean {
    return this.runs.includes(undefined);
  }

  get liveRuns(): Run[] {
    return this.runs.filter((run) => run !== undefined);
  }

  /** The rows that may be among the `k` nearest to the room's query. */
  candidates(room: Room, k: number, allowed?: Allowed): Candidate[] {
    const { space } = room;
    const { floats, words, functions, at } = space;
    const { blocks, scale } = this.file.header;
    // What a condition or a removal leaves may all lie far from the query, so then no cluster is passed over.
    const partial = allowed !== undefined || this.isSpoiled;
    const probes = partial ? Infinity : this.file.header.probes * Math.max(1, Math.sqrt(k / 10));
    space.placeQuery(scale);

    const greatest = new Nearest<undefined>(k);
    const found: { least: number; row: number }[] = [];
    const scan = (cluster: number): void => {
      const block = this.#load(room, cluster + 1);
      const { count } = blocks[cluster + 1]!;
      space.estimate(block, count);
      const passed = functions.bound(block, count, space.width, at.results, greatest.limit, at.bounds);
      for (let word = at.bounds / 4, end = word + 3 * passed; word < end; word += 3) {
        const row = words[word + 2]!;
        if (floats[word]! > greatest.limit || (partial && !this.#admits(row, allowed))) continue;
        greatest.offer(floats[word + 1]!, undefined);
        found.push({ least: floats[word]!, row });
      }
    };
    const first = this.#nearestClusters(room, Math.ceil(probes));
    for (const cluster of first) scan(cluster);
    if (found.length < k)
      for (let cluster = 0; cluster < blocks.length - 1; cluster++)
        if (!first.includes(cluster)) scan(cluster);

    return found
      .filter(({ least }) => least <= greatest.limit)
      .map(({ least, row }) => {
        const place = this.#runOf(row);
        const distance = scale === 0 ? least / 2 : Math.sqrt(Math.max(0, least)) / scale;
        return { run: this.runs[place]!, row: row - this.#starts[place]!, least: distance };
      });
  }

  #nearestClusters(room: Room, count: number): number[] {
    const estimates = room.space.estimates(this.#load(room, 0), this.file.header.blocks[0]!.count);
    const nearest = new Nearest<number>(count);
    for (let cluster = 0; cluster < estimates.length; cluster++)
      if (estimates[cluster]! < nearest.limit) nearest.offer(estimates[cluster]!, cluster);
    return nearest.sorted().map(({ item }) => item);
  }

  #load(room: Room, block: number): number {
    const placement = this.#placements[block]!;
    if (!room.holds(placement)) {
      room.place(placement, this.file.header.blocks[block]!.bytes, (target) => {
        if (!this.file.readBlock(block, target)) throw new DamagedSegment(this.file.path);
      });
    }
    return placement.address;
  }

  #admits(row: number, allowed: Allowed | undefined): boolean {
    const place = this.#runOf(row);
    const run = this.runs[place];
    return run !== undefined && (!allowed || allowed.get(run)?.[row - this.#starts[place]!] === 1);
  }

  #runOf(row: number): number {
    let low = 0;
    for (let high = this.#starts.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (this.#starts[middle]! <= row) low = middle;
      else high = middle;
    }
    return low;
  }
}

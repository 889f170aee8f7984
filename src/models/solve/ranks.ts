import type { Locator } from '../../../storage/tiles/read-tiles.js';
import { Worker } from '../../jobs/worker.js';
import { addScaled } from './kernel.js';
import type { LossName } from './losses.js';
import type { RankMethods } from './rank.js';
import type { Places, Sums } from './shard.js';

/** A kernel's addresses are signed 32-bit numbers. */
const MAX_RANK_BYTES = 1.5 * 2 ** 30;
/** With fewer values than this, a thread's messages cost more than it saves. */
const MIN_RANK_VALUES = 2 ** 20;

interface Training {
  location: string;
  dimension: number;
  outputs: number;
  rows: readonly Locator[];
  /** For each row the value wanted, or with several outputs the number of its class. */
  targets: Float64Array;
  memoryBytes: number;
  threads: number;
  signal?: AbortSignal | undefined;
  onPass?: ((passes: number) => void) | undefined;
}

/** Threads that each hold a share of the training rows. Whatever they compute is summed in one order. */
export class Ranks {
  passes = 0;
  readonly #workers: Worker<RankMethods>[];

  private constructor(readonly training: Training) {
    const { rows, dimension, threads } = training;
    const count = Math.min(threads, rows.length, Math.ceil((rows.length * dimension) / MIN_RANK_VALUES));
    this.#workers = Array.from({ length: count }, () => new Worker('src/models/solve/rank.js', 'thread'));
  }

  static async use<T>(training: Training, use: (ranks: Ranks) => Promise<T>): Promise<T> {
    const ranks = new Ranks(training);
    const { location, dimension, outputs, rows, targets } = training;
    const memoryBytes = Math.floor(Math.min(MAX_RANK_BYTES, training.memoryBytes / ranks.#workers.length));
    try {
      await ranks.#onEach(rows.length, (worker, from, to) =>
        worker.call('open', {
          ...{ location, dimension, outputs, memoryBytes },
          places: placesOf(rows.slice(from, to)),
          targets: targets.slice(from, to),
        }),
      );
      return await use(ranks);
    } finally {
      await Promise.allSettled(ranks.#workers.map((worker) => worker.call('close', undefined)));
      for (const worker of ranks.#workers) worker.stop();
    }
  }

  /** One pass: the loss over all training rows, and its gradient. */
  async sums(weights: Float64Array, loss: LossName): Promise<Sums> {
    const parts = await this.#onEach(0, (worker) => worker.call('sums', { weights, loss }));
    this.passes++;
    this.training.onPass?.(this.passes);
    return parts.reduce((sum, part) => ({
      loss: sum.loss + part.loss,
      gradient: addScaled(sum.gradient, 1, part.gradient),
    }));
  }

  /** Each row's outputs, end to end; by default those of the training rows. */
  async outputs(weights: Float64Array, rows?: readonly Locator[]): Promise<Float64Array> {
    const count = (rows ?? this.training.rows).length;
    const all = new Float64Array(count * this.training.outputs);
    await this.#onEach(count, async (worker, from, to) => {
      const places = rows && placesOf(rows.slice(from, to));
      all.set(await worker.call('outputs', { weights, places }), from * this.training.outputs);
    });
    return all;
  }

  async scatter(mean: Float64Array): Promise<number> {
    return (await this.#onEach(0, (worker) => worker.call('scatter', mean))).reduce((a, b) => a + b);
  }

  /** Gives each worker its range of `count` rows. A failure waits for the others, since a worker takes one call at a time. */
  async #onEach<T>(
    count: number,
    call: (worker: Worker<RankMethods>, from: number, to: number) => Promise<T>,
  ): Promise<T[]> {
    this.training.signal?.throwIfAborted();
    const bound = (rank: number): number => Math.floor((count * rank) / this.#workers.length);
    const results = await Promise.allSettled(
      this.#workers.map((worker, rank) => call(worker, bound(rank), bound(rank + 1))),
    );
    return results.map((result) => {
      if (result.status === 'rejected') throw result.reason;
      return result.value;
    });
  }
}

function placesOf(rows: readonly Locator[]): Places {
  const files = new Map<string, number>();
  const numbers = new Float64Array(3 * rows.length);
  rows.forEach(({ key, offset, checksum }, row) => {
    if (!files.has(key)) files.set(key, files.size);
    numbers.set([files.get(key)!, offset, checksum], 3 * row);
  });
  return { keys: [...files.keys()], numbers };
}

import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from '../../storage/errors.js';
import type { Methods } from './protocol.js';
import type { Slots } from './slots.js';
import { type Isolation, Worker } from './worker.js';

const IDLE_MS = 60_000;
/** While workers keep dying as they start, the pause before the next doubles. */
const PAUSE_MS = { first: 25, most: 2000 };

/** Read whenever a worker starts, so its owner may change it. */
export interface PoolOptions {
  /** Whether workers run at a lower priority. */
  background?: boolean;
}

/** Workers that start when they are needed and stop when they have been idle for a while. */
export class WorkerPool<M extends Methods> {
  readonly #all = new Set<Worker<M>>();
  readonly #idle: { worker: Worker<M>; timer: NodeJS.Timeout }[] = [];
  #closed = false;
  #pauseMs = 0;

  /** Pools that share `slots` share that many busy workers. */
  constructor(
    private readonly script: string,
    private readonly isolation: Isolation,
    private readonly slots: Slots,
    private readonly options: PoolOptions = {},
  ) {}

  /** A worker for the caller alone, until it is given to `release`. */
  async acquire(signal?: AbortSignal): Promise<Worker<M>> {
    await this.slots.take(signal);
    if (this.#pauseMs > 0 && this.#idle.length === 0) await sleep(this.#pauseMs);
    if (this.#closed) {
      this.slots.give();
      throw new ConflictError('The store has been closed. Open it again.');
    }
    for (let idle; (idle = this.#idle.pop());) {
      clearTimeout(idle.timer);
      if (idle.worker.alive) return idle.worker;
      this.#all.delete(idle.worker);
    }
    try {
      const worker = new Worker<M>(this.script, this.isolation, this.options.background);
      this.#all.add(worker);
      return worker;
    } catch (error) {
      // As when the system has no memory for another process.
      this.slots.give();
      throw error;
    }
  }

  release(worker: Worker<M>): void {
    this.#pauseMs = worker.diedAtStart ? Math.min(PAUSE_MS.most, 2 * this.#pauseMs || PAUSE_MS.first) : 0;
    if (worker.alive) this.#idle.push({ worker, timer: setTimeout(() => worker.stop(), IDLE_MS).unref() });
    else this.#all.delete(worker);
    this.slots.give();
  }

  close(): void {
    this.#closed = true;
    for (const worker of this.#all) worker.stop();
  }
}

import { BusyError } from './limits.js';

interface Waiter {
  weight: number;
  sinceMs: number;
  enter(): void;
}

const MAX_WAITING = 1024;

/** Admits requests in order, up to a total weight. Others wait, but only so many, and only so long. */
export class Lane {
  readonly #waiters = new Set<Waiter>();
  #free: number;
  running = 0;
  refused = 0;

  /** `what` is plural, and names the work to a client that is refused. */
  constructor(
    private readonly what: string,
    private readonly capacity: number,
    private readonly waitMs: number,
  ) {
    this.#free = capacity;
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  get longestWaitMs(): number {
    const [first] = this.#waiters;
    return first ? performance.now() - first.sinceMs : 0;
  }

  /** Gives what ends the turn, to be called once. Whatever outweighs the lane has it alone. */
  async enter(wanted = 1, signal?: AbortSignal): Promise<() => void> {
    const weight = Math.min(wanted, this.capacity);
    if (this.#waiters.size === 0 && weight <= this.#free) this.#take(weight);
    else await this.#wait(weight, signal);
    return () => {
      this.#free += weight;
      this.running--;
      this.#admit();
    };
  }

  #take(weight: number): void {
    this.#free -= weight;
    this.running++;
  }

  #admit(): void {
    for (const waiter of this.#waiters) {
      if (waiter.weight > this.#free) return;
      this.#take(waiter.weight);
      waiter.enter();
    }
  }

  #wait(weight: number, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (this.#waiters.size >= MAX_WAITING || this.waitMs === 0) throw this.#refusal();
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        this.#waiters.delete(waiter);
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
      };
      const giveUp = (reason: Error): void => {
        stopWaiting();
        reject(reason);
        // Lighter ones behind it may fit.
        this.#admit();
      };
      const abort = (): void => giveUp(signal?.reason as Error);
      const timer = setTimeout(() => giveUp(this.#refusal()), this.waitMs);
      const waiter = { weight, sinceMs: performance.now(), enter: () => resolve(stopWaiting()) };
      this.#waiters.add(waiter);
      signal?.addEventListener('abort', abort);
    });
  }

  #refusal(): BusyError {
    this.refused++;
    return new BusyError(
      `The server is busy with other ${this.what}. Try again shortly, with fewer at once.`,
    );
  }
}

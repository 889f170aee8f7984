import { setMaxListeners } from 'node:events';
import { onAbort } from './on-abort.js';

/** Lets a fixed number of things happen at once; the others wait in turn. */
export class Slots {
  readonly #waiting = new Set<() => void>();

  constructor(private free: number) {}

  async take(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (this.free > 0) return void this.free--;
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(enter);
        reject(signal?.reason as Error);
      };
      const enter = (): void => {
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      this.#waiting.add(enter);
      onAbort(signal, leave);
    });
  }

  give(): void {
    const [next] = this.#waiting;
    if (!next) return void this.free++;
    this.#waiting.delete(next);
    next();
  }

  async run<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    await this.take(signal);
    try {
      return await work();
    } finally {
      this.give();
    }
  }
}

/**
 * The results of all the jobs, `concurrency` at a time. On the first failure the others are aborted, and it is
 * thrown once all have ended, so that the caller can clear up with nothing still running.
 */
export async function runAll<T>(
  jobs: readonly ((signal: AbortSignal) => Promise<T>)[],
  concurrency: number,
  signal?: AbortSignal,
): Promise<T[]> {
  const failure = new AbortController();
  const either = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  setMaxListeners(0, either);
  const results = new Array<T>(jobs.length);
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < jobs.length && !either.aborted) {
      const number = next++;
      await jobs[number]!(either).then(
        (result) => void (results[number] = result),
        (error: unknown) => failure.abort(error),
      );
    }
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, jobs.length) }, work));
  either.throwIfAborted();
  return results;
}

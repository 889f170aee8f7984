import { QueryLimitError } from '../../../storage/errors.js';
import type { QueryLimits } from './worker.js';

const CHECK_MS = 50;
/** What the process needs beside DuckDB's own count. */
const BASE_MEMORY_BYTES = 512 * 2 ** 20;

export function outOfMemory({ memoryBytes }: QueryLimits): QueryLimitError {
  return new QueryLimitError(
    `The query needs more than its ${Math.round(memoryBytes / 2 ** 20)} MB of memory. Narrow it, compute on ` +
      'fewer tileBytes at once, or raise --sql-memory.',
  );
}

/**
 * One query's time and memory. DuckDB has no time-out, can't interrupt every function, and doesn't count all that
 * it allocates, so both are watched from outside. After a QueryLimitError the process is killed.
 */
export class Budget {
  #spentMs = 0;

  constructor(private readonly limits: QueryLimits) {}

  async spend<T>(work: Promise<T>): Promise<T> {
    const { timeoutMs, memoryBytes } = this.limits;
    const start = performance.now();
    let timer: NodeJS.Timeout | undefined;
    const overrun = new Promise<never>((_, reject) => {
      const check = (): void => {
        if (this.#spentMs + performance.now() - start > timeoutMs) {
          reject(
            new QueryLimitError(
              `The query ran for more than ${timeoutMs / 1000} s and was stopped. Narrow it, or raise --sql-timeout.`,
            ),
          );
        } else if (process.memoryUsage.rss() > 1.5 * memoryBytes + BASE_MEMORY_BYTES)
          reject(outOfMemory(this.limits));
      };
      timer = setInterval(check, CHECK_MS);
      // Many short steps never meet the timer.
      check();
    });
    try {
      return await Promise.race([overrun, work]);
    } finally {
      clearInterval(timer);
      this.#spentMs += performance.now() - start;
    }
  }
}

import { audit, type AuditEvent } from '../../storage/audit-log.js';
import type { Backend } from '../../storage/backend.js';

const MIN_WAIT_MS = 5000;
const MAX_WAIT_MS = 300_000;
/** A loader that reads from thousands of slides is written down less often than a viewer of one. */
const WAIT_MS_A_LINE = 100;
const MAX_LINES = 10_000;

type Sum = AuditEvent & { count: number };

/** Requests that are too many for a line each, counted in memory until they are written to the audit log. */
export class RequestSums {
  /** By who, then by what. */
  readonly #sums = new Map<string, Map<string, Sum>>();
  #lines = 0;
  #startedMs = 0;
  #writing = Promise.resolve();

  constructor(private readonly backend: Backend) {}

  /** Counts one more under these keys. `describe` is called only for the first. */
  add(who: string, what: string, describe: () => AuditEvent): void {
    let own = this.#sums.get(who);
    const sum = own?.get(what);
    if (sum) return void sum.count++;
    if (!own) this.#sums.set(who, (own = new Map<string, Sum>()));
    own.set(what, { ...describe(), count: 1, since: new Date().toISOString() });
    if (this.#lines++ === 0) this.#startedMs = performance.now();
    if (this.#lines >= MAX_LINES) void this.flush();
  }

  /** For a request that gets a line of its own. */
  record(event: AuditEvent): void {
    this.#write([event]);
  }

  flushIfDue(): void {
    const waitMs = Math.min(Math.max(MIN_WAIT_MS, WAIT_MS_A_LINE * this.#lines), MAX_WAIT_MS);
    if (this.#lines > 0 && performance.now() - this.#startedMs >= waitMs) void this.flush();
  }

  /** Resolves when everything so far is in the log. */
  flush(): Promise<void> {
    this.#write([...this.#sums.values()].flatMap((own) => [...own.values()]));
    this.#sums.clear();
    this.#lines = 0;
    return this.#writing;
  }

  /** What arrives during one write shares the next. */
  readonly #waiting: AuditEvent[][] = [];

  #write(events: AuditEvent[]): void {
    if (this.#waiting.push(events) > 1) return;
    this.#writing = this.#writing.then(() => audit(this.backend, this.#waiting.splice(0).flat()));
  }
}

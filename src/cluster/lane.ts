import type { FromAttempt } from './link.js';
import type { OpenTask } from './open-task.js';

/** A lane takes no further task after this long, so that Spark still shares out its cores and notices stragglers. */
const OPEN_MS = 5000;
/** How long it waits for one. */
const RESTING_MS = 250;

/**
 * One Spark task, which runs ours one after another, since a Spark job costs more than many of those do. Spark's
 * repeat of it finds the task that was under way.
 */
export class Lane {
  readonly closed: Promise<void>;
  readonly #waiting: (() => void)[] = [];
  readonly #startMs = performance.now();
  #markClosed!: () => void;
  #task!: OpenTask;
  #rest: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** It is in `resting` while it has no task. */
  constructor(private readonly resting: Set<Lane>) {
    this.closed = new Promise((resolve) => (this.#markClosed = resolve));
  }

  async run(task: OpenTask): Promise<unknown> {
    this.#task = task;
    this.#wake();
    try {
      return await task.output;
    } finally {
      if (this.#isClosed || !task.wentWell || performance.now() - this.#startMs > OPEN_MS) this.#close();
      else {
        this.resting.add(this);
        this.#rest = setTimeout(() => this.#close(), RESTING_MS).unref();
      }
    }
  }

  admit(...arrival: Parameters<OpenTask['admit']>): (message: FromAttempt) => void {
    let receive: ((message: FromAttempt) => void) | undefined;
    // A task that is over sends the worker away.
    const enter = (): void => void (receive = this.#task.admit(...arrival));
    if (this.#task.wentWell && !this.#isClosed) this.#waiting.push(enter);
    else enter();
    return (message) => receive?.(message);
  }

  fail(error: Error): void {
    this.#task.fail(error);
    this.#close();
  }

  #close(): void {
    this.#isClosed = true;
    this.#wake();
    this.#markClosed();
  }

  #wake(): void {
    clearTimeout(this.#rest);
    this.resting.delete(this);
    for (const enter of this.#waiting.splice(0)) enter();
  }
}

import { hostname } from 'node:os';
import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ClusterError, fromPlainError } from '../../storage/errors.js';
import { openBackend } from '../../storage/open-backend.js';
import { Slots } from '../jobs/slots.js';
import type { CallOptions } from '../jobs/worker.js';
import { VERSION } from './installation.js';
import type { FromAttempt, Link, ToAttempt } from './link.js';
import { onAbort } from '../jobs/on-abort.js';

interface Attempt {
  link: Link<FromAttempt, ToAttempt>;
  tag: string;
  host: string;
  heardMs: number;
  /** Set once it has been dismissed, and settled once it can no longer publish a file. */
  dismissal?: Promise<void>;
  /** For each store, the folders in which it has begun files. */
  folders: Map<string, Set<string>>;
}

/** An attempt that has published a file gives way to a waiting one after this long without progress. */
const STALLED_MS = 5000;
/** How long a dismissed attempt has to clear up after itself. */
const LEAVING_MS = 1000;

/**
 * A task that Spark may attempt several times, even at once. The first attempt to publish a file, or to finish, owns
 * the task, so all its files and its output come from one. A successor writes them all again.
 */
export class OpenTask {
  /** Settles once no attempt can publish anything more. */
  readonly output: Promise<unknown>;
  /** Whether it was done at the first attempt. */
  wentWell = false;
  readonly #attempts = new Set<Attempt>();
  readonly #claims = new Slots(1);
  #settle!: (outcome: Promise<unknown>) => void;
  #owner: Attempt | undefined;
  #over = false;
  #share = 0;

  constructor(
    private readonly method: string,
    private readonly input: unknown,
    private readonly options: CallOptions,
  ) {
    const { signal } = options;
    const abort = (): void => this.fail(signal!.reason as Error);
    onAbort(signal, abort);
    this.output = new Promise((resolve) => (this.#settle = resolve)).finally(() =>
      signal?.removeEventListener('abort', abort),
    );
    if (signal?.aborted) abort();
  }

  /** Does nothing if the task is over. */
  fail(error: Error): void {
    this.#finish(() => Promise.reject(error));
  }

  /** Starts an attempt, and gives the receiver of its further messages. */
  admit(
    link: Attempt['link'],
    { tag, host, version }: Extract<FromAttempt, { type: 'hello' }>,
  ): (message: FromAttempt) => void {
    const attempt: Attempt = { link, tag, host, heardMs: performance.now(), folders: new Map() };
    this.#attempts.add(attempt);
    void link.closed.then(() => this.#dismiss(attempt));
    if (version !== VERSION) {
      this.fail(
        new ClusterError(
          `${host} has Tilehouse ${version}, and this machine ${VERSION}. Install one version on all.`,
        ),
      );
    }
    if (this.#over) void this.#dismiss(attempt);
    else link.send({ type: 'call', method: this.method, input: this.input, folder: process.cwd() });
    return (message) => void this.#receive(attempt, message);
  }

  async #receive(attempt: Attempt, message: FromAttempt): Promise<void> {
    if (attempt.dismissal) return;
    attempt.heardMs = performance.now();
    if (message.type === 'progress') {
      if (message.share > this.#share) this.options.onProgress?.((this.#share = message.share));
    } else if (message.type === 'begin') {
      const folders = attempt.folders.get(message.location) ?? new Set();
      attempt.folders.set(message.location, folders.add(posix.dirname(message.key)));
      attempt.link.send({ type: 'granted', question: message.question });
    } else if (message.type === 'publish') {
      if (await this.#claim(attempt)) attempt.link.send({ type: 'granted', question: message.question });
    } else if (message.type === 'done') {
      if (!(await this.#claim(attempt))) return;
      attempt.folders.clear();
      this.wentWell = this.#attempts.size === 1;
      this.#finish(() => Promise.resolve(message.output));
    } else if (message.type === 'failed') {
      const place = attempt.host === hostname() ? '' : ` (on ${attempt.host})`;
      this.fail(fromPlainError({ ...message.error, message: message.error.message + place }));
    }
  }

  /** Whether the attempt now owns the task. It waits for as long as another owner is at work. */
  async #claim(attempt: Attempt): Promise<boolean> {
    if (this.#owner === attempt) return !attempt.dismissal;
    return this.#claims.run(async () => {
      const owner = this.#owner;
      if (owner && owner !== attempt) {
        while (!attempt.dismissal && !owner.dismissal && performance.now() - owner.heardMs < STALLED_MS)
          await sleep(50);
        if (!attempt.dismissal) await this.#dismiss(owner);
      }
      if (attempt.dismissal) return false;
      attempt.heardMs = performance.now();
      this.#owner = attempt;
      return true;
    });
  }

  #finish(outcome: () => Promise<unknown>): void {
    if (this.#over) return;
    this.#over = true;
    const dismissals = [...this.#attempts].map((attempt) => this.#dismiss(attempt));
    this.#settle(Promise.all(dismissals).then(outcome));
  }

  #dismiss(attempt: Attempt): Promise<void> {
    return (attempt.dismissal ??= (async () => {
      attempt.link.send({ type: 'stop', over: this.#over });
      attempt.link.end();
      if (attempt.folders.size === 0) return;
      const waiting = new AbortController();
      await Promise.race([attempt.link.closed, sleep(LEAVING_MS, undefined, waiting)]);
      waiting.abort();
      // A store that can't be reached fails the commit, with a better message than could be given here.
      await removeUnfinished(attempt).catch(() => undefined);
    })());
  }
}

/** Without its unfinished file, even an attempt that froze just after it was allowed to publish has nothing to rename. */
async function removeUnfinished({ folders, tag }: Attempt): Promise<void> {
  for (const [location, names] of folders) {
    const backend = openBackend(location);
    try {
      for (const folder of names)
        await backend.remove((await backend.list(folder)).filter((key) => key.includes(tag)));
    } finally {
      await backend.close();
    }
  }
}

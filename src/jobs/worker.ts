import { fork } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { Worker as Thread } from 'node:worker_threads';
import { fromPlainError } from '../../storage/errors.js';
import type { FromWorker, InputOf, Methods, OutputOf, ToWorker } from './protocol.js';
import { onAbort } from './on-abort.js';
import { lowerPriority } from './priority.js';

/** A thread starts faster and shares memory. A process can crash, or be killed, alone. */
export type Isolation = 'thread' | 'process';

export interface CallOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((share: number) => void) | undefined;
}

/** A worker ended in the middle of a call. */
export class WorkerCrash extends Error {}

let crashes = 0;

/** How many of this process's workers have ended without being told to. */
export const workerCrashes = (): number => crashes;

interface Channel {
  events: EventEmitter;
  send(message: ToWorker): void;
  /** Whether the worker keeps this process from exiting. */
  hold(held: boolean): void;
  stop(): void;
}

const channels: Record<Isolation, (script: string, background: boolean) => Channel> = {
  thread(script, background) {
    // A small nursery is collected often, which frees the tile buffers that it points to.
    // Under a limit of 2 GB or more, V8 lets a heap grow to four times its live size between collections.
    const resourceLimits = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 1024 };
    const thread = new Thread(script, { execArgv: [], resourceLimits, workerData: { background } });
    return {
      events: thread,
      send: (message) => thread.postMessage(message),
      hold: (held) => (held ? thread.ref() : thread.unref()),
      stop: () => void thread.terminate(),
    };
  },
  process(script, background) {
    const child = fork(script, {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    if (background && child.pid) lowerPriority(child.pid);
    return {
      events: child,
      send: (message) => void child.send(message),
      hold: (held) => [child, child.channel].forEach((handle) => (held ? handle?.ref() : handle?.unref())),
      stop() {
        // Waiting for its end lets `time` and the like count what it used.
        child.ref();
        child.kill('SIGKILL');
      },
    };
  },
};

/** A thread or process that runs a script ending in `serveCalls`, and takes one call at a time. */
export class Worker<M extends Methods> {
  readonly #channel: Channel;
  #crash: WorkerCrash | undefined;
  #hasAnswered = false;
  #diedAtStart = false;
  #pending: { resolve(output: unknown): void; reject(error: Error): void; options: CallOptions } | undefined;

  /** `script` is a path under `dist/`. A `background` worker runs at a lower priority. */
  constructor(
    script: string,
    private readonly isolation: Isolation,
    background = false,
  ) {
    this.#channel = channels[isolation](
      createRequire(import.meta.url).resolve(`#dist/${script}`),
      background,
    );
    this.#channel.events
      .on('message', (message: FromWorker) => this.#receive(message))
      .on('error', (error: Error) => this.#end(error.message))
      .on('exit', (code: number | null, signal?: string) => this.#end(signal ?? `exit code ${code}`));
    this.#channel.hold(false);
  }

  get alive(): boolean {
    return !this.#crash;
  }

  /** Whether it ended by itself, before it had answered anything. */
  get diedAtStart(): boolean {
    return this.#diedAtStart;
  }

  /** On abort a process is killed. A thread is asked to stop, since ending one inside native code is unsafe. */
  async call<Name extends keyof M & string>(
    method: Name,
    input: InputOf<M, Name>,
    options: CallOptions = {},
  ): Promise<OutputOf<M, Name>> {
    const { signal } = options;
    signal?.throwIfAborted();
    if (this.#crash) throw this.#crash;
    const abort = (): void =>
      this.isolation === 'process' ? this.stop() : this.#channel.send({ type: 'abort' });
    onAbort(signal, abort);
    this.#channel.hold(true);
    try {
      return await new Promise<OutputOf<M, Name>>((resolve, reject) => {
        this.#pending = { resolve, reject, options };
        this.#channel.send({ type: 'call', method, input });
      });
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      this.#pending = undefined;
      this.#channel.hold(false);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** A call under way fails once the worker is really gone, so that nothing is written after it. */
  stop(): void {
    this.#crash ??= new WorkerCrash('stopped');
    this.#channel.stop();
  }

  #receive(message: FromWorker): void {
    this.#hasAnswered = true;
    if (message.type === 'progress') this.#pending?.options.onProgress?.(message.share);
    else if (message.type === 'done') this.#pending?.resolve(message.output);
    else this.#pending?.reject(fromPlainError(message.error));
  }

  #end(cause: string): void {
    if (!this.#crash) {
      crashes++;
      this.#diedAtStart = !this.#hasAnswered;
      this.#crash = new WorkerCrash(cause);
    }
    this.#pending?.reject(this.#crash);
  }
}

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { ClusterError } from '../../storage/errors.js';
import type { Address } from './coordinator.js';
import { HOME } from './installation.js';
import type { SparkSettings } from './settings.js';
import { onAbort } from '../jobs/on-abort.js';

/** One JSON value a line, from python/tilehouse/spark/driver.py. */
type FromDriver =
  | ({ type: 'ready'; slots: number } & Address)
  | { type: 'slots'; slots: number }
  | { type: 'ended'; job: number; result?: unknown; error?: string }
  | { type: 'failed'; error: string };

const STOPPING_MS = 10_000;
const KEPT_LOG_CHARACTERS = 20_000;

export const driverPython = (): string =>
  process.env['PYSPARK_DRIVER_PYTHON'] ||
  process.env['PYSPARK_PYTHON'] ||
  (process.platform === 'win32' ? 'python' : 'python3');

/** The PySpark process, which runs Spark jobs on request. It ends when its input does, so never outlives this one. */
export class SparkDriver {
  readonly ready: Promise<Address>;
  /** How many tasks the executors can run at once. */
  slots = 1;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #exited: Promise<unknown>;
  readonly #jobs = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #count = 0;
  #failure: Error | undefined;

  constructor({ master, conf }: SparkSettings) {
    const { TILEHOUSE_SPARK_LOG: logFile } = process.env;
    const python = driverPython();
    try {
      if (logFile) appendFileSync(logFile, '');
    } catch {
      throw new ClusterError(`Can't write ${logFile}. Name another file in TILEHOUSE_SPARK_LOG.`);
    }
    // In a group of its own, so that Ctrl-C reaches only the command, which decides what it means.
    const child = (this.#child = spawn(python, [join(HOME, 'python/tilehouse/spark/launch.py')], {
      detached: true,
      windowsHide: true,
    }));
    let log = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      log = (log + text).slice(-KEPT_LOG_CHARACTERS);
      if (logFile) appendFileSync(logFile, text);
    });
    child.stdin.on('error', () => undefined);
    this.#exited = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));

    this.ready = new Promise((resolve, reject) => {
      const fail = (message: string): void => {
        this.#failure ??= new ClusterError(message);
        for (const waiting of [{ reject }, ...this.#jobs.values()]) waiting.reject(this.#failure);
      };
      child.on('error', () =>
        fail(
          `--spark needs Python, and ${python} can't be run. Name one that has pyspark in PYSPARK_PYTHON.`,
        ),
      );
      const lines = createInterface({ input: child.stdout });
      lines.on('close', () =>
        setTimeout(() => fail(`The Spark driver has ended${causeIn(log)}. ${LOG_ADVICE}`), 100),
      );
      lines.on('line', (line) => {
        if (!line.startsWith('{"type"')) return;
        const message = JSON.parse(line) as FromDriver;
        if (message.type === 'failed') return fail(message.error);
        if (message.type !== 'ended') this.slots = message.slots;
        if (message.type === 'ready') resolve(message);
        if (message.type !== 'ended') return;
        const job = this.#jobs.get(message.job);
        if (message.error === undefined) job?.resolve(message.result);
        else job?.reject(new ClusterError(message.error));
      });
    });
    this.#send({ master, conf, node: process.execPath, home: HOME });
  }

  /** Runs one of the kinds of job in driver.py's table, and gives its result. `signal` cancels it. */
  async run<Result>(kind: string, request: object, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    if (this.#failure) throw this.#failure;
    const job = this.#count++;
    const cancel = (): void => {
      this.#send({ type: 'cancel', job });
      this.#jobs.get(job)?.reject(signal!.reason as Error);
    };
    onAbort(signal, cancel);
    try {
      return await new Promise<Result>((resolve, reject) => {
        this.#jobs.set(job, { resolve, reject });
        this.hold();
        this.#send({ type: 'run', job, kind, request });
      });
    } finally {
      signal?.removeEventListener('abort', cancel);
      this.#jobs.delete(job);
      this.hold();
    }
  }

  /** Lets the program exit unless a job is under way. */
  hold(): void {
    const { stdin, stdout, stderr } = this.#child;
    for (const handle of [this.#child, ...([stdin, stdout, stderr] as unknown as Socket[])]) {
      if (this.#jobs.size > 0) handle.ref();
      else handle.unref();
    }
  }

  /** Waits for Spark to give its executors back. */
  async close(): Promise<void> {
    this.#child.stdin.end();
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOPPING_MS);
    // The timer keeps the program alive only until it fires.
    this.#child.ref();
    await this.#exited;
    clearTimeout(timer);
    for (const stream of [this.#child.stdout, this.#child.stderr]) stream.destroy();
  }

  #send(message: object): void {
    if (this.#child.stdin.writable) this.#child.stdin.write(`${JSON.stringify(message)}\n`);
  }
}

const LOG_ADVICE = "Set TILEHOUSE_SPARK_LOG to a file to keep Spark's log, and run the command again.";

function causeIn(log: string): string {
  const cause = log.match(/(?<=(?:Error|Exception): ).*/g)?.at(-1);
  return cause ? `: ${cause.replace(/\.$/, '')}` : '';
}

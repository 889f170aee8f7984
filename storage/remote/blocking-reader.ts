import { createRequire } from 'node:module';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { fromPlainError, type PlainError, UnreachableError } from '../errors.js';

/** Longer than all the attempts of one read. */
const PATIENCE_MS = 300_000;

export interface ReaderSetup {
  location: string;
  port: MessagePort;
  /** Set to 1 once an answer has been posted. */
  answered: Int32Array;
}

export type RangeRequest = [key: string, offset: number, length: number];
export type RangeAnswer = { bytes: Uint8Array } | { error: PlainError };

/** Ranged reads for callers that can't await: another thread makes the request while this one sleeps. */
export class BlockingReader {
  #thread: (ReaderSetup & { worker: Worker }) | undefined;

  constructor(private readonly location: string) {}

  read(...request: RangeRequest): Buffer {
    const { port, answered } = (this.#thread ??= this.#start());
    Atomics.store(answered, 0, 0);
    port.postMessage(request);
    const deadlineMs = performance.now() + PATIENCE_MS;
    // The wake-up for the answer before may come late.
    while (Atomics.load(answered, 0) === 0 && performance.now() < deadlineMs)
      Atomics.wait(answered, 0, 0, 1000);
    const answer = receiveMessageOnPort(port)?.message as RangeAnswer | undefined;
    if (!answer) {
      this.close();
      throw new UnreachableError(`${this.location} didn't deliver ${request[0]} in time. Try again later.`);
    }
    if ('error' in answer) throw fromPlainError(answer.error);
    return Buffer.from(answer.bytes.buffer, answer.bytes.byteOffset, answer.bytes.length);
  }

  close(): void {
    void this.#thread?.worker.terminate();
    this.#thread = undefined;
  }

  #start(): ReaderSetup & { worker: Worker } {
    const { port1, port2 } = new MessageChannel();
    const setup = {
      location: this.location,
      port: port2,
      answered: new Int32Array(new SharedArrayBuffer(4)),
    };
    const script = createRequire(import.meta.url).resolve('#dist/storage/remote/blocking-worker.js');
    const worker = new Worker(script, { workerData: setup, transferList: [port2], execArgv: [] });
    worker.unref();
    return { ...setup, port: port1, worker };
  }
}

import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import type { ImportFolder } from '../src/jobs/queue/import-folder.js';
import { Jobs } from '../src/jobs/queue/jobs.js';
import type { Store } from '../src/store.js';

/** What a server has of its own for jobs. Two servers may share one open store. */
export class JobService {
  static readonly #bySocket = new WeakMap<Socket, JobService>();
  readonly jobs: Jobs;
  readonly #streams = new Set<AbortController>();
  #closing = false;

  constructor(server: Server, store: Store, log: Logger, importFolder: ImportFolder) {
    this.jobs = new Jobs(store, (error) => log.error({ err: error }, 'job failed'), undefined, importFolder);
    for (const event of ['connection', 'secureConnection'])
      server.on(event, (socket: Socket) => JobService.#bySocket.set(socket, this));
  }

  static of(request: IncomingMessage): JobService {
    return JobService.#bySocket.get(request.socket)!;
  }

  get isClosing(): boolean {
    return this.#closing;
  }

  /** Runs an answer that has no end of its own. Its signal aborts when the client leaves or the server closes. */
  async stream(request: IncomingMessage, send: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const stream = new AbortController();
    const end = (): void => stream.abort();
    if (this.#closing || request.socket.destroyed) end();
    request.socket.once('close', end);
    this.#streams.add(stream);
    try {
      await send(stream.signal);
    } finally {
      this.#streams.delete(stream);
      request.socket.off('close', end);
    }
  }

  /** Jobs go on while the server `drains`, since a request may be waiting for one. */
  async close(drains: Promise<unknown>): Promise<void> {
    this.#closing = true;
    for (const stream of this.#streams) stream.abort();
    await drains;
    await this.jobs.stop();
  }
}

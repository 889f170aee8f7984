import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Visit } from '../access/visit.js';
import type { Operation } from './operation.js';

const EXCHANGE = Symbol('exchange');
type Marked = IncomingMessage & { [EXCHANGE]: Exchange };

export const exchangeOf = (message: IncomingMessage | ServerResponse): Exchange =>
  (('req' in message ? message.req : message) as Marked)[EXCHANGE];

/** One request and its answer, from arrival until the last byte has left or the connection has closed. */
export class Exchange {
  /** Whether the limit on the memory for answers covers this one. */
  hasReservedMemory = false;
  readonly startedMs = performance.now();
  #id: string | undefined;
  #atEnd: (() => void)[] | undefined;
  #ended = false;

  constructor(
    readonly response: ServerResponse,
    readonly operation: Operation,
  ) {
    (response.req as Marked)[EXCHANGE] = this;
  }

  /** The name of the route that took it. The web app's files, and what was refused before any, have none. */
  get route(): string {
    return (Visit.of(this.response.req) as Visit | undefined)?.route?.name ?? 'other';
  }

  /** A proxy's own id is kept, so that its log and ours can be joined. */
  get id(): string {
    const given = String(this.response.req.headers['x-request-id'] ?? '');
    return (this.#id ??= /^[\w.:=+-]{1,128}$/.test(given) ? given : randomUUID());
  }

  /** What a log may say of the request. A query string can hold a patient's name, and a link's prefix is a secret. */
  describe(): object {
    const { method, url = '' } = this.response.req;
    const path = url.replace(/\?.*/s, '').replace(/\/shared(\/|%2f)+[\w-]{16,}/gi, '');
    return { requestId: this.id, route: this.route, method, path };
  }

  /** Unlike the response's `close`, this also comes for a pipelined request whose turn never did. */
  atEnd(callback: () => void): void {
    if (this.#ended) callback();
    else (this.#atEnd ??= []).push(callback);
  }

  end(): void {
    this.#ended = true;
    if (this.#atEnd) for (const callback of this.#atEnd.splice(0)) callback();
  }
}

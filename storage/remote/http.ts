import type { IncomingHttpHeaders } from 'node:http';
import { codeOf, messageOf, StoreError } from '../errors.js';
import { TransientError } from './retry.js';

const SILENCE_MS = 20_000;
const MAX_SOCKETS = 64;

export interface HttpRequest {
  method: string;
  /** Scheme, host and port. */
  origin: string;
  /** Path and query, escaped. It is sent as it is. */
  target: string;
  headers?: Record<string, string>;
  body?: readonly Uint8Array[];
}

export interface HttpAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Requests over connections that are kept open. Redirects are left to the caller. */
export class HttpClient {
  // Loaded here, so that no worker of a local store pays for them.
  readonly #http = process.getBuiltinModule('node:http');
  readonly #https = process.getBuiltinModule('node:https');
  readonly #options = { keepAlive: true, maxSockets: MAX_SOCKETS };
  readonly #plain = new this.#http.Agent(this.#options);
  readonly #secure = new this.#https.Agent(this.#options);

  /** `advice` ends the message when a server can't be reached. */
  constructor(private readonly advice: string) {}

  /** The whole answer, whatever its status. Throws TransientError if the connection fails or the body is cut. */
  send({ method, origin, target, headers, body }: HttpRequest): Promise<HttpAnswer> {
    const secure = origin.startsWith('https:');
    const length = body && { 'content-length': body.reduce((sum, piece) => sum + piece.length, 0) };
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => reject(this.#unreachable(origin, error));
      const request = (secure ? this.#https : this.#http).request(origin, {
        method,
        path: target,
        headers: { ...headers, ...length },
        agent: secure ? this.#secure : this.#plain,
        timeout: SILENCE_MS,
      });
      request.on('error', fail);
      request.on('timeout', () => request.destroy(new Error(`no answer for ${SILENCE_MS / 1000} s`)));
      request.on('response', (response) => {
        const chunks: Buffer[] = [];
        response.on('error', fail);
        response.on('data', (chunk: Buffer) => chunks.push(chunk));
        response.on('end', () =>
          resolve({ status: response.statusCode!, headers: response.headers, body: Buffer.concat(chunks) }),
        );
      });
      request.end(body && (body.length === 1 ? body[0] : Buffer.concat(body)));
    });
  }

  close(): void {
    this.#plain.destroy();
    this.#secure.destroy();
  }

  #unreachable(origin: string, error: unknown): StoreError {
    const code = codeOf(error) ?? '';
    const lasting = /^(ENOTFOUND|EPROTO|HPE_)|CERT|SSL|SIGNATURE/.test(code);
    const cause = code === 'EPROTO' ? "it doesn't speak HTTPS" : messageOf(error).trim() || code;
    const message = `Can't reach ${origin}: ${cause}. ${this.advice}`;
    return new (lasting ? StoreError : TransientError)(message, { cause: error });
  }
}

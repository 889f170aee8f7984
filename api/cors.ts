import type { IncomingMessage, ServerResponse } from 'node:http';
import { UsageError } from '../storage/errors.js';
import { sendProblem } from './problem.js';

/** The POST routes that change nothing. */
const POSTED_READS = /^\/v1\/(sql|tiles|features\/[^/?]+\/search)\/?(\?|$)/;

const isRead = (method: string | undefined, url: string): boolean =>
  method === 'GET' || method === 'HEAD' || (method === 'POST' && POSTED_READS.test(url));

/** As a browser writes it: in lower case, with no default port and no final slash. */
function originOf(text: string): string {
  if (text === '*') return text;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.host && !url.host.includes('*') && ['', '/'].includes(url.pathname + url.search + url.hash))
    return `${url.protocol}//${url.host}`;
  throw new UsageError(
    `--cors takes * or an origin, such as https://viewer.example.org or http://localhost:3000, not "${text}".`,
  );
}

/** Lets pages from the given origins read, and never write. They send a token themselves: cookies are not shared. */
export class Cors {
  readonly #origins: Set<string>;

  constructor(origins: string | readonly string[] = []) {
    this.#origins = new Set([origins].flat().map(originOf));
  }

  get isOn(): boolean {
    return this.#origins.size > 0;
  }

  allows(origin: string, { method, url }: IncomingMessage): boolean {
    return this.#granted(origin) !== undefined && isRead(method, url!);
  }

  /** Sets a response's headers, and says whether it has answered the request, as it does a preflight. */
  answered(request: IncomingMessage, response: ServerResponse): boolean {
    const { method, headers } = request;
    if (!this.isOn && method !== 'OPTIONS') return false;
    const { origin } = headers;
    const granted = this.#granted(origin);
    const askedMethod = method === 'OPTIONS' ? headers['access-control-request-method'] : undefined;
    if (granted !== '*') response.setHeader('Vary', 'Origin');

    if (!granted || !isRead(askedMethod ?? method, request.url!)) {
      if (!askedMethod) return false;
      const detail = granted
        ? 'Pages from other origins may only read.'
        : `Pages from ${origin} may not read this server. Start it with --cors and that origin.`;
      sendProblem(response, 403, detail);
      return true;
    }
    response.setHeader('Access-Control-Allow-Origin', granted);
    if (!askedMethod) {
      if (origin !== undefined) response.setHeader('Access-Control-Expose-Headers', '*');
      return false;
    }
    response
      .writeHead(204, {
        'Access-Control-Allow-Methods': askedMethod,
        'Access-Control-Allow-Headers': headers['access-control-request-headers'] ?? '',
        'Access-Control-Max-Age': 600,
      })
      .end();
    return true;
  }

  #granted(origin: string | undefined): string | undefined {
    if (this.#origins.has('*')) return '*';
    return origin !== undefined && this.#origins.has(origin) ? origin : undefined;
  }
}

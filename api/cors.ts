import type { IncomingMessage, ServerResponse } from 'node:http';
import { UsageError } from '../storage/errors.js';
import { PREFIX as IIIF_PREFIX } from './iiif/service.js';
import { sendProblem } from './problem.js';

/** The POST routes that change nothing. */
const POSTED_READS = /^\/v1\/(sql|tiles|features\/[^/?]+\/search)\/?(\?|$)/;

/** A browser's Origin never has a path, not even a slash. The IIIF validator's has. */
const NOT_A_BROWSERS = /^https?:\/\/[^/]+\//;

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

/**
 * Lets pages from the given origins read, and never write. The function returned sets a response's headers, and says
 * whether it has answered the request, as it does a preflight.
 */
export function corsPolicy(
  origins: string | readonly string[] = [],
): (request: IncomingMessage, response: ServerResponse) => boolean {
  const allowed = new Set([origins].flat().map(originOf));
  const allowsAll = allowed.has('*');

  return (request, response) => {
    const { method, headers } = request;
    const { origin } = headers;
    const url = request.url!;
    const isIiif = url.startsWith(IIIF_PREFIX);
    if (allowed.size === 0 && !isIiif && method !== 'OPTIONS') return false;

    // IIIF's own tools expect `*`. A page can read another origin only by a request that names its own.
    const isIiifTool = isIiif && (origin === undefined || NOT_A_BROWSERS.test(origin));
    const granted = allowsAll || isIiifTool ? '*' : origin !== undefined && allowed.has(origin) && origin;
    const askedMethod = method === 'OPTIONS' ? headers['access-control-request-method'] : undefined;
    if (!allowsAll) response.setHeader('Vary', 'Origin');

    if (!granted || !isRead(askedMethod ?? method, url)) {
      // A 304 would revive the copy that the page had got as an <img>, with that copy's `*`.
      if (isIiif) delete headers['if-none-match'];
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
  };
}

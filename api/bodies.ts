import { createHash } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { LIMITS } from '../src/limits.js';
import { decodeText } from '../src/text/decode.js';
import { formatCount, LimitError, messageOf, UsageError } from '../storage/errors.js';
import { answeredFromCache } from './caching.js';

export function readBody(request: IncomingMessage, maxBytes: number = LIMITS.sqlBodyBytes): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      if ((bytes += chunk.length) <= maxBytes) chunks.push(chunk);
      else reject(new LimitError(`The body is over ${formatCount(maxBytes)} bytes. Split the request.`));
    });
    request.on('end', () => resolve(Buffer.concat(chunks))).on('error', reject);
  });
}

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${name} is not valid JSON: ${messageOf(error)}.`);
  }
}

/** An empty body is an empty object, so that the error names the fields that are missing. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  return parseJson(decodeText(await readBody(request), 'The body').trim() || '{}', 'The body');
}

/** The answer to a GET has its digest as ETag, so that a client that asks again gets 304. */
export function sendJson(response: ServerResponse, value: unknown, status = 200): void {
  const body = JSON.stringify(value);
  const headers: OutgoingHttpHeaders = { 'Cache-Control': 'no-store' };
  if (response.req.method === 'GET' || response.req.method === 'HEAD') {
    headers['ETag'] = `"${createHash('sha256').update(body).digest('hex').slice(0, 32)}"`;
    headers['Cache-Control'] = 'private, no-cache';
    if (answeredFromCache(response.req, response, headers)) return;
  }
  headers['Content-Type'] = 'application/json';
  headers['Content-Length'] = Buffer.byteLength(body);
  response.writeHead(status, headers).end(body);
}

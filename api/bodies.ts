import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { LIMITS } from '../src/limits.js';
import { decodeText } from '../src/text/decode.js';
import { formatCount, LimitError, messageOf, UsageError } from '../storage/errors.js';
import { answeredFromCache, etagOf } from './caching.js';
import { exchangeOf } from './operation/exchange.js';
import { BusyError } from './operation/limits.js';

/** Of all the bodies that a server holds whole. Small ones always pass, as the limit on connections bounds them. */
const HELD_BYTES = { all: 2 ** 29, small: 2 ** 16 };

export function readBody(request: IncomingMessage, maxBytes: number = LIMITS.sqlBodyBytes): Promise<Buffer> {
  const exchange = exchangeOf(request);
  const { operation } = exchange;
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let bytes = 0;
    const refuse = (error: Error): void => {
      chunks = [];
      request.off('data', take).resume();
      reject(error);
    };
    const tooLarge = (): Error =>
      new LimitError(`The body is over ${formatCount(maxBytes)} bytes. Split the request.`);
    const take = (chunk: Buffer): void => {
      chunks.push(chunk);
      bytes += chunk.length;
      operation.bodyBytes += chunk.length;
      if (bytes > maxBytes) refuse(tooLarge());
      else if (bytes > HELD_BYTES.small && operation.bodyBytes > HELD_BYTES.all)
        refuse(new BusyError('The server is busy with other large requests. Try again shortly.'));
    };
    if (Number(request.headers['content-length']) > maxBytes) return refuse(tooLarge());
    request.on('data', take).on('error', reject);
    request.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    exchange.atEnd(() => {
      request.off('data', take);
      operation.bodyBytes -= bytes;
    });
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
    headers['ETag'] = etagOf(body);
    headers['Cache-Control'] = 'private, no-cache';
    if (answeredFromCache(response.req, response, headers)) return;
  }
  headers['Content-Type'] = 'application/json';
  headers['Content-Length'] = Buffer.byteLength(body);
  response.writeHead(status, headers).end(body);
}

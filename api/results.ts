import { setMaxListeners } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import accepts from 'accepts';
import { OUTPUT_FORMATS, type OutputFormat, outputFormats } from '../src/query/output/index.js';
import { formatCount, QueryLimitError } from '../storage/errors.js';
import { exchangeOf } from './operation/exchange.js';
import type { Contents } from './route.js';
import { table } from './schemas/tables.js';
import { varying } from './caching.js';

/** Results up to this size leave in one system call. */
const MAX_UNSENT_BYTES = 512 * 1024;

export const resultContents = (formats: readonly OutputFormat[] = OUTPUT_FORMATS): Contents =>
  Object.fromEntries(
    formats.map((format) => [outputFormats[format].mediaType, format === 'json' ? table : null]),
  );

/** The format that the Accept header prefers; `fallback` if it has no preference among ours. */
export function acceptedFormat(request: IncomingMessage, fallback: OutputFormat): OutputFormat {
  // Clients such as axios list text/plain without wanting a table.
  const formats = [fallback, ...OUTPUT_FORMATS.filter((format) => format !== 'table')];
  const best = accepts(request).types(formats.map((format) => outputFormats[format].mediaType));
  return formats.find((format) => outputFormats[format].mediaType === best) ?? fallback;
}

/** A signal is dear to make and to collect, so a connection's requests share one. */
const signals = new WeakMap<Socket, AbortSignal>();

/** Aborts when the client's connection closes. */
export function whenClientLeaves({ req: { socket } }: ServerResponse): AbortSignal {
  let signal = signals.get(socket);
  if (!signal) {
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    if (socket.destroyed) controller.abort();
    else socket.once('close', () => controller.abort());
    signals.set(socket, (signal = controller.signal));
  }
  return signal;
}

/** Streams an encoded result no faster than the client takes it. */
export async function sendResult(
  response: ServerResponse,
  format: OutputFormat | { mediaType: string; extension: string },
  parts: AsyncIterable<Uint8Array>,
  headers: OutgoingHttpHeaders,
  disposition: 'inline' | 'attachment' = 'inline',
): Promise<void> {
  const { mediaType, extension } = typeof format === 'string' ? outputFormats[format] : format;
  const writeHead = (): void => {
    if (response.headersSent) return;
    response.writeHead(200, {
      ...headers,
      'Content-Type': mediaType.startsWith('text/') ? `${mediaType}; charset=utf-8` : mediaType,
      'Content-Disposition': `${disposition}; filename="result.${extension}"`,
      'X-Content-Type-Options': 'nosniff',
      Vary: varying(response, 'Accept'),
    });
  };
  const { resultBytes } = exchangeOf(response).operation.limits;
  let bytes = 0;
  for await (const part of parts) {
    if (response.destroyed || response.req.socket.destroyed) return;
    if ((bytes += part.length) > resultBytes) {
      throw new QueryLimitError(
        `The result is over ${formatCount(resultBytes)} bytes. Ask for it in parts, or raise --max-result.`,
      );
    }
    writeHead();
    if (response.req.method === 'HEAD') break;
    if (!response.write(part) && response.writableLength > MAX_UNSENT_BYTES) await drained(response);
  }
  writeHead();
  response.end();
}

function drained(response: ServerResponse): Promise<void> {
  const leaving = whenClientLeaves(response);
  return new Promise((resolve) => {
    const done = (): void => {
      response.off('drain', done);
      leaving.removeEventListener('abort', done);
      resolve();
    };
    response.on('drain', done);
    leaving.addEventListener('abort', done);
  });
}

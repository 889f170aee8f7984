import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import accepts from 'accepts';
import { OUTPUT_FORMATS, type OutputFormat, outputFormats } from '../src/query/output/index.js';
import type { Contents } from './route.js';
import { table } from './schemas/tables.js';
import { varying } from './caching.js';

/** A client that takes nothing for this long gives up its query, so that it can't hold a worker for ever. */
const STALL_MS = 300_000;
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
const leaving = new WeakMap<Socket, AbortSignal>();

/** Aborts when the client's connection closes. */
export function whenClientLeaves({ req: { socket } }: ServerResponse): AbortSignal {
  let signal = leaving.get(socket);
  if (!signal) {
    const controller = new AbortController();
    if (socket.destroyed) controller.abort();
    else socket.once('close', () => controller.abort());
    leaving.set(socket, (signal = controller.signal));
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
  for await (const part of parts) {
    if (response.destroyed) return;
    writeHead();
    if (response.req.method === 'HEAD') break;
    if (!response.write(part) && response.writableLength > MAX_UNSENT_BYTES) await drained(response);
  }
  writeHead();
  response.end();
}

function drained(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const stalled = setTimeout(() => response.destroy(), STALL_MS);
    const done = (): void => {
      clearTimeout(stalled);
      response.off('drain', done).off('close', done);
      resolve();
    };
    response.on('drain', done).on('close', done);
  });
}

import { type ServerResponse, STATUS_CODES } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { z } from 'zod';
import { messageOf, TilehouseError } from '../storage/errors.js';

export const problem = z
  .object({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() })
  .meta({ id: 'Problem' });

/** Answers with an RFC 9457 problem document. */
export function sendProblem(response: ServerResponse, status: number, detail: string): void {
  const body = JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, detail });
  response
    .writeHead(status, {
      'Content-Type': 'application/problem+json',
      'Content-Length': Buffer.byteLength(body),
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
    })
    .end(body);
}

export function sendError(response: ServerResponse, error: unknown, log: Logger): void {
  // The client has left, and that is what stopped the work.
  if (response.destroyed || response.socket?.destroyed) return;
  // Express marks what it refuses, such as a broken %-escape, with a status.
  const { status = 500 } = error as { status?: number };
  if (status >= 500 || response.headersSent)
    log.error({ err: error, url: response.req.url }, 'request failed');
  // Breaking the connection is the only way left to say that the body is incomplete.
  if (response.headersSent) {
    // An HTTP/1.0 client, as nginx is by default, would take an orderly close for the body's end.
    // TLS has no reset, and needs none: a close without its farewell is an error.
    if (!response.chunkedEncoding && !(response.socket instanceof TLSSocket))
      response.socket?.resetAndDestroy();
    return void response.destroy();
  }
  const explained = error instanceof TilehouseError || status < 500;
  sendProblem(
    response,
    status,
    explained ? messageOf(error) : "The server failed. The cause is in the server's log.",
  );
}

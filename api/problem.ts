import { type ServerResponse, STATUS_CODES } from 'node:http';
import { TLSSocket } from 'node:tls';
import { z } from 'zod';
import { asDiskFull, messageOf, StoreError, TilehouseError } from '../storage/errors.js';
import { exchangeOf } from './operation/exchange.js';
import { BusyError } from './operation/limits.js';

export const problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    requestId: z.string().optional(),
  })
  .meta({ id: 'Problem' });

const RETRY_AFTER_SECONDS = 2;

/** Answers with an RFC 9457 problem document. */
export function sendProblem(
  response: ServerResponse,
  status: number,
  detail: string,
  more: { type?: string | undefined; requestId?: string | undefined } = {},
): void {
  const { type = 'about:blank', requestId } = more;
  const body = JSON.stringify({ type, title: STATUS_CODES[status], status, detail, requestId });
  if (status === 503) response.setHeader('Retry-After', RETRY_AFTER_SECONDS);
  if (requestId) response.setHeader('X-Request-Id', requestId);
  response
    .writeHead(status, {
      'Content-Type': 'application/problem+json',
      'Content-Length': Buffer.byteLength(body),
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
    })
    .end(body);
}

export function sendError(response: ServerResponse, thrown: unknown): void {
  const error = asDiskFull(thrown) ?? thrown;
  // The client has left, and that is what stopped the work.
  if (response.destroyed || response.req.socket.destroyed) return;
  // Express marks what it refuses, such as a broken %-escape, with a status.
  const { status = 500 } = error as { status?: number };
  const isFailure = response.headersSent || (status >= 500 && !(error instanceof BusyError));
  const requestId = isFailure ? reportFailure(response, error) : undefined;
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
    { requestId, type: error instanceof TilehouseError ? error.problemType : undefined },
  );
}

/** Gives the id by which the log knows the request. */
function reportFailure(response: ServerResponse, error: unknown): string {
  const exchange = exchangeOf(response);
  const { log, tally, health } = exchange.operation;
  log.error({ ...exchange.describe(), err: error }, 'request failed');
  if (error instanceof StoreError && error.isDamage) {
    tally.damagedReads++;
    health.noteDamage();
  }
  return exchange.id;
}

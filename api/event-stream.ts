import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { holdTurn } from './operation/turns.js';

/** Proxies drop a connection that is silent for a minute. */
const KEEP_ALIVE_MS = 15_000;

/** Sends server-sent events, each one line of JSON. A slow client is given fewer, not a backlog. */
export async function sendEvents<T>(
  response: ServerResponse,
  events: AsyncIterable<T>,
  signal: AbortSignal,
  idOf?: (event: T) => string,
): Promise<void> {
  await holdTurn(response, 'eventStreams');
  const keepAlive = setInterval(() => response.headersSent && response.write(':\n\n'), KEEP_ALIVE_MS);
  try {
    for await (const event of events) {
      if (!response.headersSent) {
        response.writeHead(200, {
          'Content-Type': 'text/event-stream',
          'Cache-Control': 'no-store, no-transform',
          'X-Accel-Buffering': 'no',
        });
      }
      if (response.req.method === 'HEAD') break;
      const text = `${idOf ? `id: ${idOf(event)}\n` : ''}data: ${JSON.stringify(event)}\n\n`;
      if (!response.write(text)) await once(response, 'drain', { signal }).catch(() => undefined);
    }
    response.end();
  } finally {
    clearInterval(keepAlive);
  }
}

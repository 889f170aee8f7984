import { sendProblem } from '../problem.js';
import type { Connection, Stall } from './connection.js';

/** A training loop may well pause between batches, so a reader has longer than a sender. */
const READER_FACTOR = 5;
/** The most that is kept for readers that have stopped, beside the answers that have reserved their memory. */
const MAX_UNREAD_BYTES = 2 ** 28;
const PAUSE_MS = 1000;

/**
 * Drops the clients that have kept the server waiting too long, and says how many. `patienceMs` shortens the time
 * while others need what they hold.
 */
export function dropStalled(
  connections: Iterable<Connection>,
  timeoutMs: number,
  patienceMs: number,
): number {
  const nowMs = performance.now();
  let unreadBytes = 0;
  let dropped = 0;
  for (const connection of connections) {
    const stall = connection.stall(nowMs);
    if (!stall || connection.socket.destroyed) continue;
    const allowedMs = Math.min(patienceMs, timeoutMs * (stall.side === 'reader' ? READER_FACTOR : 1));
    const isPaused = stall.ms > PAUSE_MS && !connection.exchanges[0]!.hasReservedMemory;
    const heldBytes = isPaused ? connection.socket.writableLength : 0;
    // One answer alone may be larger.
    const overflows = heldBytes > 0 && unreadBytes > MAX_UNREAD_BYTES;
    unreadBytes += heldBytes;
    if (stall.ms <= allowedMs && !overflows) continue;
    drop(connection, stall);
    dropped++;
  }
  return dropped;
}

function drop({ socket, exchanges }: Connection, { side }: Stall): void {
  const { response } = exchanges[0]!;
  if (side === 'reader' || response.headersSent) return void socket.destroy();
  sendProblem(
    response.setHeader('Connection', 'close'),
    408,
    "The request's body stopped arriving. Check the network, and send it again.",
  );
  // Node no longer tells a request that its connection has closed once it has been answered.
  socket.once('close', () => response.req.destroy(new Error('The client stopped sending.')));
}

import type { Socket } from 'node:net';
import type { Exchange } from './exchange.js';

/** Less than this is a trickle, which must not keep a connection for ever. */
const PROGRESS_BYTES = 16 * 1024;

/** Node shows nowhere else how far one large write has come. */
type WithHandle = Socket & { _handle?: { bytesWritten?: number; writeQueueSize?: number } | null };

export interface Stall {
  /** Whether the client has stopped sending its request, or reading our answer. */
  side: 'sender' | 'reader';
  ms: number;
}

/** A client's connection, once it has sent a request. */
export class Connection {
  /** Oldest first. There are several only if the client pipelines. */
  readonly exchanges: Exchange[] = [];
  #countedRead = 0;
  #countedWritten = 0;
  #movedBytes = 0;
  #movedMs = performance.now();

  constructor(readonly socket: WithHandle) {}

  /** Since the last call. */
  takeReceivedBytes(): number {
    return -this.#countedRead + (this.#countedRead = this.socket.bytesRead || this.#countedRead);
  }

  /** Since the last call. */
  takeSentBytes(): number {
    return -this.#countedWritten + (this.#countedWritten = this.socket.bytesWritten || this.#countedWritten);
  }

  /** Whether the server is waiting for the client, and for how long nothing has moved. To be called regularly. */
  stall(nowMs: number): Stall | undefined {
    const side = this.#waitsFor();
    if (!side) return void (this.#movedMs = nowMs);
    const { bytesRead, _handle: handle } = this.socket;
    const moved = side === 'sender' ? bytesRead : (handle?.bytesWritten ?? 0) - (handle?.writeQueueSize ?? 0);
    if (Math.abs(moved - this.#movedBytes) >= PROGRESS_BYTES)
      [this.#movedBytes, this.#movedMs] = [moved, nowMs];
    return { side, ms: nowMs - Math.max(this.#movedMs, this.exchanges[0]!.startedMs) };
  }

  #waitsFor(): Stall['side'] | undefined {
    const request = this.exchanges[0]?.response.req;
    if (!request) return undefined;
    if (this.socket.writableLength > 0) return 'reader';
    const isBeingRead = request.readableFlowing !== null && request.readableLength === 0;
    return !request.complete && isBeingRead ? 'sender' : undefined;
  }
}

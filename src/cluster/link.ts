import { connect, createServer, type Server, type TLSSocket } from 'node:tls';
import { deserialize, serialize } from 'node:v8';
import type { FromWorker } from '../jobs/protocol.js';

/** All that Spark carries to an executor: where to ask for work. */
export interface Ticket {
  host: string;
  port: number;
  /** The key of the connection, in hexadecimal. */
  secret: string;
  task: number;
  /** Whether to ask again after each task, until there is none. */
  several?: boolean;
}

export type FromAttempt =
  | FromWorker
  | { type: 'hello'; task: number; tag: string; version: string; host: string }
  | { type: 'begin'; question: number; location: string; key: string }
  | { type: 'publish'; question: number };

export type ToAttempt =
  | { type: 'call'; method: string; input: unknown; folder: string }
  | { type: 'granted'; question: number }
  /** `over` if the task needs no further attempt, and not if it has gone to another. */
  | { type: 'stop'; over: boolean };

/** A shared key proves each side to the other, and needs no certificates. */
const TLS = { ciphers: 'ECDHE-PSK-CHACHA20-POLY1305', maxVersion: 'TLSv1.2' } as const;

/** Messages between a command and one attempt at a task: each a length, then a structured clone. */
export class Link<In, Out> {
  readonly closed: Promise<void>;

  constructor(private readonly socket: TLSSocket) {
    socket.setNoDelay(true).setKeepAlive(true, 10_000);
    socket.on('error', () => socket.destroy());
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()));
  }

  send(message: Out): void {
    const body = serialize(message);
    const length = Buffer.alloc(4);
    length.writeUInt32BE(body.length);
    if (this.socket.writable) this.socket.write(Buffer.concat([length, body]));
  }

  listen(receive: (message: In) => void): void {
    let length: number | undefined;
    this.socket.on('readable', () => {
      for (;;) {
        const bytes = this.socket.read(length ?? 4) as Buffer | null;
        if (bytes?.length !== (length ?? 4)) return;
        if (length !== undefined) receive(deserialize(bytes) as In);
        length = length === undefined ? bytes.readUInt32BE() : undefined;
      }
    });
  }

  /** What was sent still arrives. */
  end(): void {
    this.socket.end().unref();
  }
}

export const acceptLinks = (secret: Buffer, accept: (link: Link<FromAttempt, ToAttempt>) => void): Server =>
  createServer({ ...TLS, pskCallback: () => secret }, (socket) => accept(new Link(socket)));

export function openLink({ host, port, secret }: Ticket): Promise<Link<ToAttempt, FromAttempt>> {
  return new Promise((resolve, reject) => {
    const pskCallback = (): { psk: Buffer; identity: string } => ({
      psk: Buffer.from(secret, 'hex'),
      identity: 'tilehouse',
    });
    const socket = connect({ ...TLS, host, port, pskCallback, checkServerIdentity: () => undefined }, () =>
      resolve(new Link(socket.setTimeout(0))),
    );
    socket.once('error', reject).setTimeout(30_000, () => socket.destroy(new Error('no answer')));
  });
}

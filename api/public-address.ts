import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import { TLSSocket } from 'node:tls';
import { Visit } from './access/visit.js';

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;

/** The server's address as the client wrote it, with a link's prefix and no final slash. Behind a proxy it follows X-Forwarded-*. */
export function publicAddress(request: IncomingMessage): string {
  const { headers, socket } = request;
  /** The first of a chain of proxies is the client's. A value that couldn't stand in an address is passed over. */
  const header = (name: string, form: RegExp): string | undefined => {
    const value = (headers[name] as string | undefined)?.split(',')[0]!.trim();
    return value !== undefined && form.test(value) ? value : undefined;
  };
  const scheme =
    header('x-forwarded-proto', /^https?$/i)?.toLowerCase() ??
    (socket instanceof TLSSocket ? 'https' : 'http');
  let host = header('x-forwarded-host', HOST) ?? header('host', HOST);
  if (!host) {
    const address = socket.localAddress ?? 'localhost';
    host = `${isIPv6(address) ? `[${address}]` : address}:${socket.localPort}`;
  }
  const port = header('x-forwarded-port', /^\d{1,5}$/);
  if (port && !/:\d+$/.test(host) && port !== (scheme === 'https' ? '443' : '80')) host += `:${port}`;
  const prefix = header('x-forwarded-prefix', /^\/[\w.~%/-]*$/)?.replace(/\/$/, '') ?? '';
  return `${scheme}://${host}${prefix}${Visit.of(request).prefix}`;
}

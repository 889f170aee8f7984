import type { Command } from 'commander';
import type { ServeOptions } from '../../api/index.js';
import { repeated, wholeNumber } from '../command.js';
import { note } from '../print.js';

/** The flags of every command that listens. */
export function addAddressFlags(command: Command): Command {
  return command
    .option('--host <host>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <port>', 'the port; 0 takes any free one (default: 8080)', wholeNumber(0, 65535))
    .option('--auth', 'ask for tokens (default: beyond loopback, or if the store has had tokens)')
    .option('--no-auth', 'let in anyone who can reach the address')
    .option('--allow-host <name>', 'also answer to this host name; repeatable', repeated)
    .option(
      '--cors <origin>',
      'let pages from this origin, or * for any, read from the server; repeatable',
      repeated,
    )
    .option('--tls-cert <file>', 'speak HTTPS, with this PEM certificate and its chain')
    .option('--tls-key <file>', "that certificate's PEM key");
}

/** Those flags alone. */
export function addressOptions(flags: ServeOptions): ServeOptions {
  const { host, port, auth, allowHost, cors, tlsCert, tlsKey } = flags;
  return { host, port, auth, allowHost, cors, tlsCert, tlsKey };
}

export function warnIfExposed(url: string, { auth, readOnly }: ServeOptions): void {
  const { hostname, protocol } = new URL(url);
  if (/^(127\.[\d.]+|localhost|\[::1\])$/.test(hostname)) return;
  if (auth === false)
    note(`Anyone who can reach this address can ${readOnly ? 'read' : 'read, upload and remove'} slides.`);
  else if (protocol === 'http:')
    note(
      'Tokens and slides cross the network unencrypted. Give --tls-cert and --tls-key, or use a proxy that has TLS.',
    );
}

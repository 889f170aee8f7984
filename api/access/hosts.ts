import type { X509Certificate } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { UsageError } from '../../storage/errors.js';

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

/** Any other name counts as beyond loopback, whatever it resolves to today. */
export const isLoopback = (host: string): boolean =>
  host.toLowerCase() === 'localhost' ||
  (isIP(host) > 0 && loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'));

/** The name in a Host header: in lower case, without port, brackets or final dot. */
function nameIn(host: string): string | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/.exec(host.toLowerCase());
  return match?.[1] ?? match?.[2];
}

/**
 * The names that a server answers to. A page whose own name has been pointed at this machine (DNS rebinding) counts to
 * its browser as the server's own, and only the Host header gives it away.
 */
export class Hosts {
  readonly #allowed: Set<string>;
  #lastAccepted: string | undefined;

  constructor(
    private readonly bound: string,
    allowed: readonly string[],
    private readonly certificate?: X509Certificate,
  ) {
    this.#allowed = new Set(
      allowed.flatMap((text) => {
        const name = nameIn(text);
        // A page's origin is compared with its port.
        if (name) return [name, text.toLowerCase()];
        throw new UsageError(`--allow-host takes a host's name, such as slides.example.org, not "${text}".`);
      }),
    );
  }

  /** No browser leaves the header out. */
  accepts(host: string | undefined): boolean {
    if (host === undefined || host === this.#lastAccepted) return true;
    const name = nameIn(host);
    if (name === undefined || !this.#isOwn(name)) return false;
    this.#lastAccepted = host;
    return true;
  }

  /** Whether `--allow-host` gave this name. */
  wasNamed(name: string): boolean {
    return this.#allowed.has(name);
  }

  #isOwn(name: string): boolean {
    return (
      isIP(name) > 0 ||
      /(^|\.)localhost$/.test(name) ||
      name === this.bound.toLowerCase() ||
      this.#allowed.has(name) ||
      this.certificate?.checkHost(name) !== undefined
    );
  }
}

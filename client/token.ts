import { AccessError } from './errors.js';

const LINK_SECRET = /(?<=\/shared\/)[^/]+/;

export const isLink = ({ pathname }: URL): boolean => LINK_SECRET.test(pathname);

/** A link needs no token, and may well lead to somebody else's server. */
export function defaultToken(base: URL): string | undefined {
  if (isLink(base)) return undefined;
  return (globalThis as { process?: { env?: Record<string, string> } }).process?.env?.['TILEHOUSE_TOKEN'];
}

/** `fetch` would refuse it too, but with the secret in its message. */
export function checkedToken(token: string): string {
  if (/^[ -~]*$/.test(token.trim())) return token.trim();
  throw new AccessError('The token holds characters that no token has. Copy it again.');
}

/** An address as messages give it. */
export const withoutSecret = (address: string): string => address.replace(LINK_SECRET, '…');

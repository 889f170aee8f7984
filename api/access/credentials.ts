import type { IncomingMessage } from 'node:http';

/** The token in an Authorization header: a Bearer's, or Basic's password. Undefined for any other scheme. */
export function tokenIn(authorization: string): string | undefined {
  const space = authorization.indexOf(' ');
  const scheme = authorization.slice(0, space).toLowerCase();
  const value = authorization.slice(space + 1).trim();
  if (scheme === 'bearer') return value;
  if (scheme !== 'basic') return undefined;
  const pair = Buffer.from(value, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

export function cookieIn({ headers }: IncomingMessage, name: string): string | undefined {
  const pair = headers.cookie?.split(';').find((each) => each.trimStart().startsWith(`${name}=`));
  return pair?.trim().slice(name.length + 1);
}

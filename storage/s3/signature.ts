import { createHash, createHmac } from 'node:crypto';
import type { HttpRequest } from '../remote/http.js';
import type { Credentials } from './settings.js';

/** Leaves only the characters that RFC 3986 calls unreserved, as the signature demands. */
export const escapePart = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

export const canonicalQuery = (query: Record<string, string>): string =>
  Object.keys(query)
    .sort()
    .map((name) => `${name}=${escapePart(query[name]!)}`)
    .join('&');

const sha256 = (pieces: readonly (Uint8Array | string)[]): string =>
  pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest('hex');

const hmac = (key: Uint8Array | string, text: string): Buffer =>
  createHmac('sha256', key).update(text).digest();

/** The request's headers with those of AWS Signature Version 4. Its target must be canonical, and its header names in lower case. */
export function signedHeaders(
  { method, origin, target, headers, body = [] }: HttpRequest,
  { keyId, secret, token }: Credentials,
  region: string,
): Record<string, string> {
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const bodyHash = sha256(body);
  const all: Record<string, string> = {
    ...headers,
    host: origin.slice(origin.indexOf('//') + 2),
    'x-amz-content-sha256': bodyHash,
    'x-amz-date': time,
    ...(token && { 'x-amz-security-token': token }),
  };
  const names = Object.keys(all).sort();
  const [path, query = ''] = target.split('?');
  const lines = names.map((name) => `${name}:${all[name]}`);
  const canonical = [method, path, query, ...lines, '', names.join(';'), bodyHash].join('\n');
  const scope = [time.slice(0, 8), region, 's3', 'aws4_request'];
  const key = scope.reduce<Uint8Array | string>(hmac, `AWS4${secret}`);
  const signature = hmac(key, ['AWS4-HMAC-SHA256', time, scope.join('/'), sha256([canonical])].join('\n'));
  all['authorization'] =
    `AWS4-HMAC-SHA256 Credential=${keyId}/${scope.join('/')}, SignedHeaders=${names.join(';')}, ` +
    `Signature=${signature.toString('hex')}`;
  return all;
}

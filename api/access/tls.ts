import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import { messageOf, UsageError } from '../../storage/errors.js';

export interface Tls {
  cert: Buffer;
  key: Buffer;
  certificate: X509Certificate;
}

const read = (flag: string, path: string): Promise<Buffer> =>
  readFile(path).catch((error: unknown) => {
    throw new UsageError(`The file of ${flag} can't be read: ${messageOf(error)}.`);
  });

/** Undefined if neither file is named. */
export async function readTls(certPath?: string, keyPath?: string): Promise<Tls | undefined> {
  if (certPath === undefined && keyPath === undefined) return undefined;
  if (certPath === undefined || keyPath === undefined)
    throw new UsageError('TLS needs both --tls-cert and --tls-key. Give both, or neither.');
  const [cert, key] = [await read('--tls-cert', certPath), await read('--tls-key', keyPath)];
  try {
    createSecureContext({ cert, key });
    if (key.length === 0) throw new Error('the key is empty');
    return { cert, key, certificate: new X509Certificate(cert) };
  } catch (error) {
    throw new UsageError(
      `${certPath} and ${keyPath} are not a certificate and its key (${messageOf(error)}). Give PEM files, the key without a passphrase.`,
    );
  }
}

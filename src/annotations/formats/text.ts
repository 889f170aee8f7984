import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, InputError, UsageError } from '../../../storage/errors.js';
import { encodingOf } from '../../text/decode.js';

const CHUNK_BYTES = 2 ** 18;

/** A file that can be read from its start any number of times. */
export interface TextFile {
  /** Its first characters. */
  head: string;
  chunks(): AsyncGenerator<string>;
}

export const isUndecodable = (error: unknown): boolean =>
  codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA';

export function checkEncoding(encoding: string | undefined): void {
  if (encoding === undefined || isEncoding(encoding)) return;
  throw new UsageError(`"${encoding}" is not an encoding. Give one such as windows-1252, shift_jis or gbk.`);
}

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

/** The code page that an XML declaration names, if it names one. */
export function declaredCodePage(head: string): string | undefined {
  const label = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
  return label && isEncoding(label) && !new TextDecoder(label).encoding.startsWith('utf') ? label : undefined;
}

async function firstBytes(stream: Readable): Promise<Buffer> {
  for await (const chunk of stream) return chunk as Buffer;
  return Buffer.alloc(0);
}

/** Opens plain or gzipped text. Without an encoding it is UTF-8 or UTF-16, and `chunks` throws if it is neither. */
export async function openText(path: string, name: string, encoding?: string): Promise<TextFile> {
  const raw = (): Readable => createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const magic = (await firstBytes(raw())).toString('latin1', 0, 2);
  if (magic === 'PK')
    throw new InputError(`${name} is a zip archive. Unpack it, and import the file inside.`);
  const bytes =
    magic === '\x1f\x8b'
      ? () => pipeline(raw(), createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined)
      : raw;
  const start = await firstBytes(bytes());
  const label = encoding ?? encodingOf(start);
  return {
    head: new TextDecoder(label).decode(start),
    async *chunks() {
      const decoder = new TextDecoder(label, { fatal: true });
      for await (const chunk of bytes()) yield decoder.decode(chunk as Buffer, { stream: true });
      yield decoder.decode();
    },
  };
}

import { isAscii } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '../../../storage/errors.js';
import { textDecoder } from '../../../storage/text-decoder.js';
import { doubtAboutWestern, encodingFor, encodingNamed, WESTERN } from '../../text/code-pages.js';

const CHUNK_BYTES = 2 ** 18;
const SAMPLE_CHUNKS = 32;

/** A file that can be read from its start any number of times. */
export interface TextFile {
  /** Its first characters. */
  head: string;
  chunks(): AsyncGenerator<string>;
}

async function firstBytes(stream: Readable): Promise<Buffer> {
  for await (const chunk of stream) return chunk as Buffer;
  return Buffer.alloc(0);
}

async function openBytes(path: string, name: string): Promise<() => Readable> {
  const raw = (): Readable => createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const magic = (await firstBytes(raw())).toString('latin1', 0, 2);
  if (magic === 'PK')
    throw new InputError(`${name} is a zip archive. Unpack it, and import the file inside.`);
  return magic === '\x1f\x8b'
    ? () => pipeline(raw(), createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined)
    : raw;
}

/** Opens plain or gzipped text. Without an encoding it is Unicode, and `chunks` throws if it is not. */
export async function openText(path: string, name: string, label?: string): Promise<TextFile> {
  const bytes = await openBytes(path, name);
  const start = await firstBytes(bytes());
  const encoding = encodingFor(start, label);
  return {
    head: textDecoder(encoding, false)(start),
    async *chunks() {
      const decode = textDecoder(encoding, true);
      for await (const chunk of bytes()) yield decode(chunk as Buffer);
      yield decode();
    },
  };
}

/** For a file that isn't Unicode: the code page that its XML declares, or with a warning the Western one. */
export async function codePageOf(path: string, name: string): Promise<{ encoding: string; doubt?: string }> {
  const { head } = await openText(path, name);
  const declared = encodingNamed(/^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(head)?.[1] ?? '');
  if (declared && !declared.startsWith('utf')) return { encoding: declared };
  const sample: Buffer[] = [];
  let linesBefore = 0;
  for await (const chunk of (await openBytes(path, name))() as AsyncIterable<Buffer>) {
    if (sample.length === 0 && isAscii(chunk)) linesBefore += chunk.toString().split('\n').length - 1;
    else if (sample.push(chunk) === SAMPLE_CHUNKS) break;
  }
  return { encoding: WESTERN, doubt: doubtAboutWestern(Buffer.concat(sample), name, linesBefore) };
}

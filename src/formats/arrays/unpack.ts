import { closeSync, createReadStream, createWriteStream, openSync, readSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, DiskFullError, InputError, LimitError } from '../../../storage/errors.js';
import type { InputFile } from '../input-file.js';
import { TEMPORARY_FOLDER_VARIABLE } from '../temporary-folder.js';
import type { Scratch } from './scratch.js';

const BLOCK_BYTES = 2 ** 20;

interface Bunzip {
  decode(
    input: { readByte(): number; read(into: Buffer, at: number, length: number): number; eof(): boolean },
    output: { writeByte(byte: number): void },
    severalStreams: boolean,
  ): void;
}

/** Forty bytes of bzip2 can stand for 45 MB. Past the free bytes, it may expand only as much as gzip can. */
const BZIP2 = { freeBytes: 2 ** 28, expansion: 1032 };

async function bunzip({ path, name, size }: InputFile, to: string): Promise<void> {
  const library = createRequire(import.meta.url)('seek-bzip') as Bunzip;
  const [input, output] = [Buffer.allocUnsafe(BLOCK_BYTES), Buffer.allocUnsafe(BLOCK_BYTES)];
  const [source, target] = [openSync(path, 'r'), openSync(to, 'w')];
  let [taken, at, filled, written, flushed] = [0, 0, 0, 0, 0];
  const readByte = (): number => {
    if (at === filled) [at, filled] = [0, readSync(source, input)];
    if (filled === 0) throw new RangeError('It ends too soon.');
    taken++;
    return input[at++]!;
  };
  const read = (into: Buffer, from: number, length: number): number => {
    for (let done = 0; done < length; done++) into[from + done] = readByte();
    return length;
  };
  const flush = (): void => {
    if ((flushed += written) > BZIP2.freeBytes + BZIP2.expansion * taken)
      throw new LimitError(
        `${name} unpacks to over a thousand times its size. Unpack it first, with bunzip2.`,
      );
    writeFileSync(target, output.subarray(0, written));
    written = 0;
  };
  const writeByte = (byte: number): void => {
    output[written++] = byte;
    if (written === BLOCK_BYTES) flush();
  };
  try {
    library.decode({ readByte, read, eof: () => taken >= size }, { writeByte }, true);
    flush();
  } finally {
    for (const descriptor of [source, target]) closeSync(descriptor);
  }
}

const gunzip = ({ path }: InputFile, to: string): Promise<void> =>
  pipeline(createReadStream(path), createGunzip({ chunkSize: BLOCK_BYTES }), createWriteStream(to));

export const unpackingError = (name: string, cause: unknown): Error =>
  codeOf(cause) === 'ENOSPC'
    ? new DiskFullError(
        `There is no room to unpack ${name}. Set ${TEMPORARY_FOLDER_VARIABLE} to a folder with more.`,
      )
    : new InputError(`${name} is damaged or cut short, and can't be unpacked. Copy it again.`, { cause });

function unpackerOf(bytes: Buffer): typeof gunzip | undefined {
  const start = bytes.toString('latin1', 0, 10);
  return /^BZh\d1AY&SY/.test(start) ? bunzip : start.startsWith('\x1f\x8b\x08') ? gunzip : undefined;
}

export const isPacked = (start: Buffer): boolean => unpackerOf(start) !== undefined;

/** What a gzip or bzip2 file holds, as a scratch file of the same name. Any other file is given back. */
export async function unpacked(file: InputFile, scratch: Scratch): Promise<InputFile> {
  const unpack = unpackerOf(await file.read(0, Math.min(10, file.size), 'its header'));
  if (!unpack) return file;
  const path = await scratch.newPath();
  try {
    await unpack(file, path);
  } catch (error) {
    throw error instanceof LimitError ? error : unpackingError(file.name, error);
  }
  return scratch.open(path, file.name);
}

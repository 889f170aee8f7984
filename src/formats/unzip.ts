import { createReadStream } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createInflateRaw } from 'node:zlib';
import { crc32 } from '../../storage/checksum.js';
import { codeOf, DiskFullError, formatCount, InputError, LimitError } from '../../storage/errors.js';
import { LIMITS } from '../limits.js';
import type { InputFile } from './input-file.js';
import { isLitter } from './litter.js';
import { DEFLATED, STORED, type ZipEntry, zipDataOffset } from './read-zip.js';

const BLOCK_BYTES = 2 ** 20;
const MAX_FILES = 100_000;

/** Reads a stored or deflated entry of any size against its length and checksum, and writes it to `path` if one is given. */
export async function streamZipEntry(zip: InputFile, entry: ZipEntry, path?: string): Promise<void> {
  const start = await zipDataOffset(zip, entry);
  const end = start + entry.packedBytes - 1;
  const packed =
    end < start ? Readable.from([]) : createReadStream(zip.path, { start, end, highWaterMark: BLOCK_BYTES });
  async function* checked(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let [bytes, checksum] = [0, 0];
    for await (const block of blocks) {
      if ((bytes += block.length) > entry.bytes) throw new RangeError('It is longer than is listed.');
      checksum = crc32(block, checksum);
      yield block;
    }
    if (bytes !== entry.bytes || checksum !== entry.checksum) throw new RangeError('Its checksum is wrong.');
  }
  async function keep(blocks: AsyncIterable<Buffer>): Promise<void> {
    if (path !== undefined) return writeFile(path, blocks);
    for await (const block of blocks) void block;
  }
  await (entry.method === DEFLATED
    ? pipeline(packed, createInflateRaw({ chunkSize: BLOCK_BYTES }), checked, keep)
    : pipeline(packed, checked, keep));
}

/** A name from an archive, without the parts that could lead out of its folder. */
export const pathInArchive = (name: string): string =>
  name
    .split(/[/\\]/)
    .filter((part) => !['', '.', '..'].includes(part))
    .join('/');

/** Writes an archive's files under `folder`, and gives their paths there. Litter is left out, and a link becomes a file. */
export async function unzip(
  zip: InputFile,
  entries: readonly ZipEntry[],
  folder: string,
  signal: AbortSignal,
): Promise<string[]> {
  const files = new Map(
    entries
      .filter(({ name }) => !name.endsWith('/'))
      .map((entry) => [pathInArchive(entry.name), entry] as const)
      .filter(([path]) => path && !path.split('/').some(isLitter)),
  );
  const bytes = [...files.values()].reduce((sum, entry) => sum + entry.bytes, 0);
  if (files.size > MAX_FILES || bytes > LIMITS.uploadBytes)
    throw new LimitError(
      `${zip.name} unpacks to more than ${formatCount(MAX_FILES)} files or ${formatCount(LIMITS.uploadBytes)} bytes. ` +
        'Put the files on the server instead.',
    );
  for (const [path, entry] of files) {
    signal.throwIfAborted();
    if (entry.encrypted || (entry.method !== STORED && entry.method !== DEFLATED))
      throw new InputError(
        `${path} in ${zip.name} has a password or an unusual compression. Zip it plainly.`,
      );
    try {
      await mkdir(dirname(join(folder, path)), { recursive: true });
      await streamZipEntry(zip, entry, join(folder, path));
    } catch (cause) {
      if (codeOf(cause) === 'ENOSPC')
        throw new DiskFullError(`There is no room to unpack ${zip.name}. Free some.`);
      throw new InputError(`${path} can't be unpacked from ${zip.name}. Make the archive again.`, { cause });
    }
  }
  return [...files.keys()];
}

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join, posix, resolve } from 'node:path';
import { formatCount, InputError } from '../../../storage/errors.js';
import { InputFile, inputError } from '../../formats/input-file.js';
import { isLitter } from '../../formats/litter.js';
import { listZip, readZipEntry, type ZipEntry } from '../../formats/read-zip.js';
import type { UnreadableFile } from '../details.js';

/** A folder, or a zip archive of one. */
export interface Source {
  path: string;
  /** What messages call it. */
  name: string;
}

export interface SourceImage {
  /** Within the source, with `/` between its parts. */
  path: string;
  bytes: number;
  /** Changes when the file does. */
  stamp: string;
  entry?: ZipEntry;
}

export interface Listing {
  images: SourceImage[];
  /** Folders that can't be listed, and links that lead nowhere. */
  unreadable: UnreadableFile[];
  /** Files that are neither images nor litter. */
  ignored: string[];
}

export const IMAGE_EXTENSION = /\.(jpe?g|jpe|jfif|png|tiff?|webp)$/i;
const MAX_FILE_BYTES = 2 ** 30;

/** By code point, as Python sorts. */
export const byPath = (a: { path: string }, b: { path: string }): number =>
  /[\ud800-\udfff]/.test(a.path + b.path)
    ? Buffer.compare(Buffer.from(a.path), Buffer.from(b.path))
    : Number(a.path > b.path) - Number(a.path < b.path);

export const sha256 = (data: Uint8Array | string): string => createHash('sha256').update(data).digest('hex');

/** Throws InputError if the source is missing, or holds no image. */
export async function listSource(source: Source): Promise<Listing> {
  const { path, name } = source;
  const stats = await stat(path).catch((error: unknown) => Promise.reject(inputError(name, error)));
  const listing: Listing = { images: [], unreadable: [], ignored: [] };
  if (stats.isDirectory()) await walk(source, '', [], listing);
  else await listArchive(source, listing);
  listing.images.sort(byPath);
  listing.ignored.sort();
  if (listing.images.length > 0) return listing;
  const cause =
    listing.unreadable[0]?.message ?? 'Their names must end in .jpg, .jpeg, .png, .tif, .tiff or .webp.';
  throw new InputError(`${name} holds no images. ${cause}`);
}

async function walk(source: Source, path: string, ancestors: string[], listing: Listing): Promise<void> {
  const full = join(source.path, path);
  try {
    const stats = await stat(full);
    if (!stats.isDirectory()) {
      if (!IMAGE_EXTENSION.test(path)) listing.ignored.push(path);
      else listing.images.push({ path, bytes: stats.size, stamp: `${stats.mtimeMs} ${stats.ctimeMs}` });
      return;
    }
    // Links may lead in a circle.
    const real = await realpath(full);
    if (ancestors.includes(real)) return;
    const names = (await readdir(full)).filter((name) => !isLitter(name)).sort();
    for (let start = 0; start < names.length; start += 64) {
      const some = names.slice(start, start + 64);
      await Promise.all(
        some.map((name) => walk(source, posix.join(path, name), [...ancestors, real], listing)),
      );
    }
  } catch (error) {
    listing.unreadable.push({ path, message: inputError(path || source.name, error).message });
  }
}

async function listArchive({ path, name }: Source, listing: Listing): Promise<void> {
  const file = await InputFile.open(path, name);
  const entries = await listZip(file).finally(() => file.close());
  if (!entries)
    throw new InputError(
      `${name} is neither a folder nor a whole zip archive. Name the folder that holds the images.`,
    );
  // Of entries that share a name, the last counts, as it would when unpacking.
  const byName = new Map<string, ZipEntry>();
  for (const entry of entries) {
    const parts = entry.name.split('/').filter((part) => !['', '.', '..'].includes(part));
    if (!entry.name.endsWith('/') && !parts.some(isLitter)) byName.set(parts.join('/'), entry);
  }
  for (const [path, entry] of byName) {
    if (!IMAGE_EXTENSION.test(path)) listing.ignored.push(path);
    else listing.images.push({ path, bytes: entry.bytes, stamp: String(entry.checksum), entry });
  }
}

/**
 * For a worker that has nothing else to do: this spares four trips to Node's threads, which wait for a core when all
 * are decoding. Undefined for anything but a plain, readable file; `readSourceImage` then says what is wrong.
 */
export function readAtOnce(source: Source, { path, bytes, entry }: SourceImage): Buffer | undefined {
  if (entry || bytes === 0 || bytes > MAX_FILE_BYTES) return undefined;
  try {
    return readFileSync(resolve(source.path, path));
  } catch {
    return undefined;
  }
}

/** Throws InputError if the file can't be read. */
export async function readSourceImage(source: Source, { path, bytes, entry }: SourceImage): Promise<Buffer> {
  if (Math.max(bytes, entry?.packedBytes ?? 0) > MAX_FILE_BYTES)
    throw new InputError(
      `${path} is over ${formatCount(MAX_FILE_BYTES)} bytes. Store it as a slide, with \`tilehouse ingest\`.`,
    );
  const file = await (entry
    ? InputFile.open(source.path, source.name)
    : InputFile.open(resolve(source.path, path), path));
  return (entry ? readZipEntry(file, entry) : file.read(0, file.size, 'the image')).finally(() =>
    file.close(),
  );
}

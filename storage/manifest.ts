import type { Backend } from './backend.js';
import { crc32 } from './checksum.js';
import { damagedFile, missingFile, StoreError } from './errors.js';
import { fileNameOf } from './names.js';

/** A file that belongs to an item. It never changes. */
export interface StoredFile {
  key: string;
  /** What the item uses it for, such as `tiles` or `index`. */
  role: string;
  bytes: number;
  /** CRC-32 of the whole file. */
  checksum: number;
}

/** The commit record of an item: the item exists exactly when this does. */
export interface Manifest<Details = unknown> {
  kind: string;
  id: string;
  /** Names this writing of the item, and is part of the name of each file that it wrote. */
  generation: string;
  committedAt: string;
  files: StoredFile[];
  details: Details;
}

export const MANIFESTS_FOLDER = 'manifests';
/** Slides, image sets, reconstructions and matrix sets share this folder, and so one namespace. */
export const ITEMS_FOLDER = `${MANIFESTS_FOLDER}/items`;

export const itemManifestKey = (id: string): string => `${ITEMS_FOLDER}/${fileNameOf(id)}.json`;

export const isManifestKey = (key: string): boolean => /\/[^./][^/]*\.json$/.test(key);

const firstLine = (rest: Uint8Array): string => `{"checksum": ${crc32(rest)},\n`;

/** JSON whose first line holds the CRC-32 of all the bytes after it. */
export function encodeManifest(manifest: Manifest): Buffer {
  const rest = Buffer.from(`${JSON.stringify(manifest, null, 1).slice('{\n'.length)}\n`);
  return Buffer.concat([Buffer.from(firstLine(rest)), rest]);
}

export async function readManifest(backend: Backend, key: string): Promise<Manifest | undefined> {
  const bytes = await backend.read(key);
  return bytes && decodeManifest(bytes, key);
}

/** Throws StoreError if the bytes fail their checksum. */
export function decodeManifest(bytes: Buffer, key: string): Manifest {
  const restStart = bytes.indexOf('\n') + 1;
  const rest = bytes.subarray(restStart);
  if (bytes.toString('utf8', 0, restStart) !== firstLine(rest)) {
    throw new StoreError(
      `The manifest ${key} is damaged: it fails its checksum. Its data files are untouched. ` +
        'Restore it from a backup, or store the item again with --replace. `tilehouse verify` looks for other damage.',
    );
  }
  return JSON.parse(`{${rest.toString()}`) as Manifest;
}

export function manifestOrDamage(bytes: Buffer, key: string): Manifest | StoreError {
  try {
    return decodeManifest(bytes, key);
  } catch (error) {
    if (error instanceof StoreError) return error;
    throw error;
  }
}

export const filesWithRole = (manifest: Manifest, role: string): StoredFile[] =>
  manifest.files.filter((file) => file.role === role);

/** The whole of a small stored file, checked against its manifest. */
export async function readStoredFile(backend: Backend, file: StoredFile): Promise<Buffer> {
  return checked(file, await (backend.remote ? backend.remote.copies.read(file) : backend.read(file.key)));
}

/** The same, for callbacks from DuckDB. */
export function readStoredFileSync(backend: Backend, file: StoredFile): Buffer {
  backend.reopen?.(file.key);
  return checked(file, backend.readRangeSync(file.key, 0, file.bytes));
}

function checked(file: StoredFile, bytes: Buffer | undefined): Buffer {
  if (!bytes) throw missingFile(file.key);
  if (bytes.length !== file.bytes || crc32(bytes) !== file.checksum) throw damagedFile(file.key);
  return bytes;
}

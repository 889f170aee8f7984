import type { Backend } from '../../storage/backend.js';
import { FileWriter } from '../../storage/file-writer.js';
import { filesWithRole, readStoredFile, type StoredFile } from '../../storage/manifest.js';
import {
  HISTOGRAMS_ROLE,
  type ImageSetDetails,
  imageSetFolders,
  type ImageSetManifest,
  LABELS_ROLE,
  ROWS_ROLE,
  type StoredImage,
} from './details.js';

/** Of equal width, from black to the white of the image's bits. */
export const STORED_BINS = 64;

/** The share of an image's pixels in each stored bin, from their counts by grey level. */
export function binShares(counts: ArrayLike<number>, pixels: number): number[] {
  const shares = new Array<number>(STORED_BINS).fill(0);
  for (let at = 0; at < counts.length; at++)
    shares[Math.floor((at * STORED_BINS) / counts.length)]! += counts[at]! / pixels;
  return shares;
}

export const INDEX_COLUMNS = {
  imageIndex: 'INT32',
  path: 'STRING',
  label: 'STRING',
  split: 'STRING',
  patient: 'STRING',
  format: 'STRING',
  width: 'INT32',
  height: 'INT32',
  channels: 'INT32',
  bits: 'INT32',
  hash: 'STRING',
  minimum: 'DOUBLE',
  maximum: 'DOUBLE',
  mean: 'DOUBLE',
  deviation: 'DOUBLE',
  fileBytes: 'INT64',
  part: 'INT32',
  offset: 'INT64',
  checksum: 'INT64',
} as const satisfies Record<keyof StoredImage, string>;

const NAMES = Object.keys(INDEX_COLUMNS) as (keyof StoredImage)[];

export interface Generation {
  id: string;
  generation: string;
}

export async function encodeIndex(rows: readonly StoredImage[]): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const columnData = NAMES.map((name) => {
    const type = INDEX_COLUMNS[name];
    return { name, type, data: rows.map((row) => (type === 'INT64' ? BigInt(row[name]!) : row[name])) };
  });
  return new Uint8Array(parquetWriteBuffer({ columnData }));
}

/** All that the index says and the images' own files don't. */
export const encodeLabels = (rows: readonly StoredImage[]): Uint8Array =>
  Buffer.from(
    JSON.stringify(rows.map(({ path, label, split, patient }) => ({ path, label, split, patient }))),
  );

/** Writes the index, and the labels apart from it, so that either can be rebuilt from the other. */
export async function writeRows(
  backend: Backend,
  { id, generation }: Generation,
  rows: readonly StoredImage[],
): Promise<StoredFile[]> {
  const [, indexFolder, extrasFolder] = imageSetFolders(id);
  const write = (key: string, role: string, bytes: Uint8Array): Promise<StoredFile> =>
    FileWriter.write(backend, { key, role }, (file) => file.append(bytes));
  return [
    await write(`${indexFolder}/${generation}.parquet`, ROWS_ROLE, await encodeIndex(rows)),
    await write(`${extrasFolder}/${generation}.labels.json`, LABELS_ROLE, encodeLabels(rows)),
  ];
}

export async function readIndex(backend: Backend, manifest: ImageSetManifest): Promise<StoredImage[]> {
  const { parquetReadObjects } = await import('hyparquet');
  const bytes = await readStoredFile(backend, filesWithRole(manifest, ROWS_ROLE)[0]!);
  const rows = await parquetReadObjects({ file: new Uint8Array(bytes).buffer });
  const wide = NAMES.filter((name) => INDEX_COLUMNS[name] === 'INT64');
  for (const row of rows) for (const name of wide) row[name] = Number(row[name]);
  return rows as StoredImage[];
}

/** For each image in turn, the share of its pixels in each bin, as float32. */
export function writeHistograms(
  backend: Backend,
  { id, generation }: Generation,
  shares: Float32Array,
): Promise<StoredFile> {
  const key = `${imageSetFolders(id)[1]}/${generation}.histograms`;
  return FileWriter.write(backend, { key, role: HISTOGRAMS_ROLE }, (file) =>
    file.append(new Uint8Array(shares.buffer, shares.byteOffset, shares.byteLength)),
  );
}

export async function readHistograms(backend: Backend, manifest: ImageSetManifest): Promise<Float32Array> {
  const bytes = await readStoredFile(backend, filesWithRole(manifest, HISTOGRAMS_ROLE)[0]!);
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** What the manifest repeats of the index, so that listing the sets reads none. */
export function countLabels(
  rows: readonly StoredImage[],
): Pick<ImageSetDetails, 'imageCount' | 'labelCount' | 'splitCounts'> {
  const splitCounts = { train: 0, validation: 0, test: 0, none: 0 };
  for (const { split } of rows) splitCounts[split ?? 'none']++;
  const labelCount = new Set(rows.flatMap(({ label }) => label ?? [])).size;
  return { imageCount: rows.length, labelCount, splitCounts };
}

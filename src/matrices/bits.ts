import { LRUCache } from 'lru-cache';
import type { Backend } from '../../storage/backend.js';
import { NotFoundError, StoreError, UsageError } from '../../storage/errors.js';
import {
  filesWithRole,
  itemManifestKey,
  readManifest,
  readStoredFile,
  type StoredFile,
} from '../../storage/manifest.js';
import { problemWithId } from '../../storage/names.js';
import { readNumberColumns } from '../../storage/parquet/read-numbers.js';
import { matrixBytesOf, type MatrixSetManifest, type Recipe, SEEDS_ROLE } from './details.js';
import { matrixKernel, writeMatrix } from './kernel.js';

/** One writing of a stored set, as plain JSON for a task. */
export interface MatrixSource extends Recipe {
  id: string;
  generation: string;
  count: number;
  seeds: StoredFile;
}

export function sourceOf(manifest: MatrixSetManifest): MatrixSource {
  const { id, generation } = manifest;
  const { pattern, width, height, seed, count, generator } = manifest.details;
  if (!['sfc64', 'sylvester'].includes(generator))
    throw new StoreError(`"${id}" was made by the generator "${generator}". Upgrade Tilehouse to read it.`);
  const seeds = filesWithRole(manifest, SEEDS_ROLE)[0]!;
  return { id, generation, pattern, width, height, seed, count, seeds };
}

/** For a task, which has no catalog. Throws NotFoundError if there is no such set. */
export async function requireMatrixSource(backend: Backend, id: string): Promise<MatrixSource> {
  const manifest = problemWithId(id) ? undefined : await readManifest(backend, itemManifestKey(id));
  if (manifest?.kind === 'matrixSet' && manifest.id === id) return sourceOf(manifest as MatrixSetManifest);
  throw new NotFoundError(`There is no matrix set "${id}". \`tilehouse ls\` and /v1/matrices list the ids.`);
}

/** By the name of the file, which holds its generation. */
const keysOfFiles = new LRUCache<string, Int32Array>({
  maxSize: 2 ** 26,
  sizeCalculation: (keys) => keys.byteLength,
});

/** For each matrix, the draw that was accepted, or its row of the Hadamard matrix. The caller must not change them. */
export async function readKeys(backend: Backend, { seeds }: MatrixSource): Promise<Int32Array> {
  const known = keysOfFiles.get(seeds.key);
  if (known) return known;
  const keys = new Int32Array((await readNumberColumns(await readStoredFile(backend, seeds), ['key'])).key);
  keysOfFiles.set(seeds.key, keys);
  return keys;
}

/**
 * The matrices numbered from `first`, one for each of `keys`. Each takes `matrixBytesOf(recipe)` bytes, and its pixel
 * `p = y * width + x` is `(bytes[p >> 3] >> (7 - (p & 7))) & 1`. Spare bits of its last byte are 0.
 */
export function packBits(recipe: Recipe, keys: ArrayLike<number>, first: number): Uint8Array {
  const matrixBytes = matrixBytesOf(recipe);
  const bits = new Uint8Array(keys.length * matrixBytes);
  const kernel = matrixKernel();
  const [address] = kernel.layOut(matrixBytes);
  const matrix = kernel.bytes.subarray(address, address + matrixBytes);
  for (let at = 0; at < keys.length; at++) {
    writeMatrix(recipe, first + at, keys[at]!, address);
    bits.set(matrix, at * matrixBytes);
  }
  return bits;
}

export function checkRange({ id, count }: MatrixSource, from: number, to: number): void {
  if (Number.isInteger(from) && Number.isInteger(to) && from >= 0 && from <= to && to <= count) return;
  throw new UsageError(
    `"${id}" has no matrices from ${from} to ${to}. Give whole numbers with 0 ≤ from ≤ to ≤ ${count}; matrix "to" itself is left out.`,
  );
}

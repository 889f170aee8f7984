import { LRUCache } from 'lru-cache';
import {
  type Box,
  type Chunk,
  chunksCovering,
  copyOverlap,
  elementsOf,
  overlapOf,
  sizeOf,
  toTriple,
} from '../../indexer/chunks.js';
import type { Backend } from '../backend.js';
import { readStoredFile } from '../manifest.js';
import { readNumberColumns } from '../parquet/read-numbers.js';
import { batchesByBytes, type Locator, readTiles } from '../tiles/read-tiles.js';
import { type ArrayPart, slabOf, type StoredArray } from './stored-array.js';
import { bytesOf, elementBytes, type NdArray, zeros } from './values.js';

export interface StoredChunk extends Chunk, Locator {}

type PartIndex = Map<number, { offset: number; checksum: number }>;

const CACHED_CHUNKS = 2 ** 19;
/** By the file's key, which holds a random generation; the file never changes. */
const indexes = new LRUCache<string, PartIndex>({
  maxSize: CACHED_CHUNKS,
  sizeCalculation: (index) => Math.min(index.size + 16, CACHED_CHUNKS),
});

async function loadIndex(backend: Backend, { index: file }: ArrayPart): Promise<PartIndex> {
  const known = indexes.get(file.key);
  if (known) return known;
  const { chunkIndex, offset, checksum } = await readNumberColumns(await readStoredFile(backend, file), [
    'chunkIndex',
    'offset',
    'checksum',
  ]);
  const index: PartIndex = new Map(
    Array.from(chunkIndex, (key, row) => [key, { offset: offset[row]!, checksum: checksum[row]! }]),
  );
  indexes.set(file.key, index);
  return index;
}

/** The chunks that hold any of `box`, in the order of their files. Only the indexes of those files are read. */
export async function locateChunks(backend: Backend, array: StoredArray, box: Box): Promise<StoredChunk[]> {
  const [shape, chunkShape] = [toTriple(array.shape, 1), toTriple(array.chunkShape, 1)];
  const located: StoredChunk[] = [];
  for (const part of array.parts) {
    const within = overlapOf(box, slabOf(array.shape, part.start, part.end));
    if (elementsOf(sizeOf(within)) === 0) continue;
    const index = await loadIndex(backend, part);
    for (const chunk of chunksCovering(within, shape, chunkShape)) {
      const length = elementsOf(sizeOf(chunk)) * elementBytes(array.dtype);
      located.push({
        ...chunk,
        ...index.get(chunk.chunkIndex)!,
        key: part.chunks.key,
        length,
        noun: 'chunk',
      });
    }
  }
  return located;
}

/** The values from `start` up to `end` on each axis, checked. Axes that these leave out are read whole. */
export async function readArray(
  backend: Backend,
  array: StoredArray,
  start: readonly number[] = [],
  end: readonly number[] = [],
): Promise<NdArray> {
  const from = array.shape.map((_, axis) => start[axis] ?? 0);
  const to = array.shape.map((length, axis) => end[axis] ?? length);
  if (
    array.shape.some((length, axis) => !(from[axis]! >= 0 && from[axis]! <= to[axis]! && to[axis]! <= length))
  )
    throw new RangeError(
      `[${from.join(', ')}] to [${to.join(', ')}] is not inside ${array.shape.join(' × ')}.`,
    );
  const result = zeros(
    array.dtype,
    to.map((at, axis) => at - from[axis]!),
  );
  const box = { start: toTriple(from, 0), end: toTriple(to, 1), bytes: bytesOf(result.values) };
  for (const batch of batchesByBytes(await locateChunks(backend, array, box), (chunk) => chunk.length)) {
    const read = await readTiles(backend, batch);
    batch.forEach((chunk, at) => copyOverlap({ ...chunk, bytes: read[at]! }, box, elementBytes(array.dtype)));
  }
  return result;
}

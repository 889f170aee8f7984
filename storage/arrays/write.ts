import { elementsOf } from '../../indexer/chunks.js';
import type { Backend } from '../backend.js';
import type { ArrayGrid, ArrayPart, ArrayTarget, StoredArray } from './stored-array.js';
import { elementBytes, type TypedArray } from './values.js';
import { writeArrayPart } from './write-part.js';

const PART_BYTES = 64 * 2 ** 20;

/** Ranges of the first axis that are whole chunks thick, and of about `bytes` each. */
export function slabsOf({ dtype, shape, chunkShape }: ArrayGrid, bytes = PART_BYTES): [number, number][] {
  const layerBytes = chunkShape[0]! * elementsOf(shape.slice(1)) * elementBytes(dtype);
  const step = chunkShape[0]! * Math.max(1, Math.floor(bytes / layerBytes));
  return Array.from({ length: Math.ceil(shape[0]! / step) }, (_, at) => [
    at * step,
    Math.min(shape[0]!, (at + 1) * step),
  ]);
}

/** The array that these parts make up, in whatever order their tasks ended. */
export function joinParts(
  { dtype, shape, chunkShape }: ArrayGrid,
  unordered: readonly ArrayPart[],
): StoredArray {
  const parts = [...unordered].sort((a, b) => a.start - b.start);
  if (parts.at(-1)?.end !== shape[0] || parts.some((part, at) => part.start !== (parts[at - 1]?.end ?? 0)))
    throw new RangeError(`The parts don't cover an array of ${shape.join(' × ')} once.`);
  return { dtype, shape, chunkShape, parts };
}

/** Writes a whole array, holding one slab at a time. `read` gives the values in a range of the first axis. */
export async function writeArray(
  backend: Backend,
  target: ArrayTarget,
  read: (start: number, end: number) => TypedArray | Promise<TypedArray>,
): Promise<StoredArray> {
  const parts: ArrayPart[] = [];
  for (const [start, end] of slabsOf(target))
    parts.push(await writeArrayPart(backend, target, start, await read(start, end)));
  return joinParts(target, parts);
}

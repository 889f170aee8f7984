import { type Box, elementsOf, mapAxes, sizeOf, type Triple } from '../../../indexer/chunks.js';
import { locateChunks, readArray } from '../../../storage/arrays/read.js';
import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import {
  bytesOf,
  elementBytes,
  isComplex,
  type NdArray,
  type TypedArray,
  zeros,
} from '../../../storage/arrays/values.js';
import type { Backend } from '../../../storage/backend.js';
import { batchesByBytes, readTiles } from '../../../storage/tiles/read-tiles.js';
import { countsOf } from './selection.js';

type SteppedBox = Box & { step: Triple };

/** A layer of chunks that is larger than this is read several times, a few slices at once. */
const SLAB_BYTES = 64 * 2 ** 20;

/** The selected values, with three axes. Chunks that the steps pass over aren't read. */
export async function readStepped(backend: Backend, array: StoredArray, box: SteppedBox): Promise<NdArray> {
  const counts = countsOf(box);
  if (box.step.every((step) => step === 1)) {
    const own = (triple: Triple): number[] => triple.slice(-array.shape.length);
    return { ...(await readArray(backend, array, own(box.start), own(box.end))), shape: counts };
  }
  const result = zeros(array.dtype, counts);
  const chunks = (await locateChunks(backend, array, box)).filter(
    (chunk) => elementsOf(sizeOf(placeIn(box, chunk))) > 0,
  );
  const held = zeros(array.dtype, array.chunkShape).values;
  for (const batch of batchesByBytes(chunks, (chunk) => chunk.length)) {
    (await readTiles(backend, batch)).forEach((bytes, at) => {
      // A chunk lies anywhere in its file, and a typed array must be aligned.
      bytesOf(held).set(bytes);
      copyStepped(batch[at]!, held, box, result);
    });
  }
  return result;
}

/** The indexes in the result that a chunk fills. */
function placeIn({ start, end, step }: SteppedBox, chunk: Box): Box {
  return {
    start: mapAxes((axis) => Math.ceil(Math.max(0, chunk.start[axis] - start[axis]) / step[axis])),
    end: mapAxes((axis) => Math.ceil((Math.min(chunk.end[axis], end[axis]) - start[axis]) / step[axis])),
  };
}

function copyStepped(chunk: Box, from: TypedArray, box: SteppedBox, { dtype, shape, values }: NdArray): void {
  const { start, end } = placeIn(box, chunk);
  const [, height, width] = sizeOf(chunk);
  const numbers = isComplex(dtype) ? 2 : 1;
  const stride = box.step[2] * numbers;
  const inChunk = (axis: 0 | 1 | 2, at: number): number =>
    box.start[axis] + at * box.step[axis] - chunk.start[axis];
  for (let z = start[0]; z < end[0]; z++) {
    for (let y = start[1]; y < end[1]; y++) {
      let read = ((inChunk(0, z) * height + inChunk(1, y)) * width + inChunk(2, start[2])) * numbers;
      let write = ((z * shape[1]! + y) * shape[2]! + start[2]) * numbers;
      for (let x = start[2]; x < end[2]; x++, read += stride) {
        values[write++] = from[read]!;
        if (numbers === 2) values[write++] = from[read + 1]!;
      }
    }
  }
}

/** Cuts a selection, in the order of its values, into pieces that end where chunks do and fit in memory. */
export function* piecesOf(array: StoredArray, box: SteppedBox, axis = 0): Generator<SteppedBox> {
  const chunkSide = array.chunkShape[axis - 3 + array.shape.length] ?? 1;
  const layerBytes = elementsOf(countsOf(box).slice(axis + 1)) * elementBytes(array.dtype);
  const fitting = Math.floor(SLAB_BYTES / layerBytes);
  const step = box.step[axis]!;
  for (let at = box.start[axis]!; at < box.end[axis]!;) {
    const chunkEnd = (Math.floor(at / chunkSide) + 1) * chunkSide;
    const end = Math.min(box.end[axis]!, chunkEnd, at + Math.max(1, fitting) * step);
    const piece = {
      start: mapAxes((each) => (each === axis ? at : box.start[each])),
      end: mapAxes((each) => (each === axis ? end : box.end[each])),
      step: box.step,
    };
    if (fitting > 0) yield piece;
    else yield* piecesOf(array, piece, axis + 1);
    at += Math.ceil((end - at) / step) * step;
  }
}

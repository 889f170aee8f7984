import {
  type Chunk,
  chunksCovering,
  copyOverlap,
  elementsOf,
  sizeOf,
  toTriple,
} from '../../indexer/chunks.js';
import type { Backend } from '../backend.js';
import { FileWriter } from '../file-writer.js';
import { tableFormats } from '../table-formats.js';
import { type TableColumn, wholeColumns } from '../table.js';
import { batchesByBytes } from '../tiles/read-tiles.js';
import { type ArrayPart, type ArrayTarget, CHUNK_INDEX_ROLE, CHUNKS_ROLE, slabOf } from './stored-array.js';
import {
  bytesOf,
  elementBytes,
  joinRanges,
  rangeOf,
  type TypedArray,
  type ValueRange,
  zeros,
} from './values.js';

const CHUNK_COLUMNS: TableColumn[] = [
  ...wholeColumns('chunkIndex', 'x', 'y', 'z', 'width', 'height', 'depth'),
  { name: 'chunkBytes', type: 'blob' },
];
const INDEX_COLUMNS = wholeColumns('chunkIndex', 'offset', 'checksum');

/**
 * Writes the array's values from `start` on its first axis, which must be the start of a chunk. They end with a chunk or
 * with the array. The files' names and bytes depend on nothing else, so a repeat is harmless.
 */
export async function writeArrayPart(
  backend: Backend,
  target: ArrayTarget,
  start: number,
  values: TypedArray,
): Promise<ArrayPart> {
  const { dtype, shape, chunkShape, folder, generation, format } = target;
  const bytesEach = elementBytes(dtype);
  const end = start + values.byteLength / bytesEach / elementsOf(shape.slice(1));
  const isEdge = (at: number): boolean => at === shape[0] || (at % chunkShape[0]! === 0 && at < shape[0]!);
  if (
    !isEdge(start) ||
    !isEdge(end) ||
    end <= start ||
    values.constructor !== zeros(dtype, [0]).values.constructor
  )
    throw new RangeError(`${start} to ${end} is no part of a ${dtype} array of ${shape.join(' × ')}.`);

  const slab = { ...slabOf(shape, start, end), bytes: bytesOf(values) };
  const chunks = chunksCovering(slab, toTriple(shape, 1), toTriple(chunkShape, 1));
  const ranges: ValueRange[] = [];
  const cut = (chunk: Chunk): Uint8Array => {
    const array = zeros(dtype, sizeOf(chunk));
    const bytes = bytesOf(array.values);
    copyOverlap(slab, { ...chunk, bytes }, bytesEach);
    ranges.push(rangeOf(array));
    return bytes;
  };

  const index = { chunkIndex: [] as number[], offset: [] as number[], checksum: [] as number[] };
  const name = `${folder}/${generation}-${start}`;
  const chunksFile = await FileWriter.write(
    backend,
    { key: `${name}.${format}`, role: CHUNKS_ROLE },
    async (file) => {
      const table = (await tableFormats[format]())(file, CHUNK_COLUMNS);
      for (const group of batchesByBytes(chunks, (chunk) => elementsOf(sizeOf(chunk)) * bytesEach)) {
        const chunkBytes = group.map(cut);
        const checksums = chunkBytes.map((bytes) => file.checksumOf(bytes));
        const offsets = table.append({ rows: group.length, values: { ...placesOf(group), chunkBytes } });
        group.forEach((chunk, at) => {
          index.chunkIndex.push(chunk.chunkIndex);
          index.offset.push(offsets[at]!);
          index.checksum.push(checksums[at]!);
        });
        await file.flush();
      }
      table.finish();
    },
  );
  const indexFile = await FileWriter.write(
    backend,
    { key: `index/${name}.parquet`, role: CHUNK_INDEX_ROLE },
    (file) => fillChunkIndex(file, index),
  );
  return { start, end, ...joinRanges(ranges), chunks: chunksFile, index: indexFile };
}

export async function fillChunkIndex(
  file: FileWriter,
  index: Record<'chunkIndex' | 'offset' | 'checksum', number[]>,
): Promise<void> {
  const table = (await tableFormats.parquet())(file, INDEX_COLUMNS);
  table.append({ rows: index.offset.length, values: index });
  table.finish();
}

const placesOf = (chunks: readonly Chunk[]): Record<string, number[]> => ({
  chunkIndex: chunks.map((chunk) => chunk.chunkIndex),
  ...Object.fromEntries(
    ['z', 'y', 'x'].map((name, axis) => [name, chunks.map((chunk) => chunk.start[axis]!)]),
  ),
  ...Object.fromEntries(
    ['depth', 'height', 'width'].map((name, axis) => [name, chunks.map((chunk) => sizeOf(chunk)[axis]!)]),
  ),
});

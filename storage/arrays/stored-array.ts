import { type Box, MAX_CHUNKS_PER_SIDE, toTriple } from '../../indexer/chunks.js';
import type { StoredFile } from '../manifest.js';
import type { Format } from '../table-formats.js';
import type { Dtype, ValueRange } from './values.js';

export const CHUNKS_ROLE = 'chunks';
export const CHUNK_INDEX_ROLE = 'chunkIndex';

/** An array of one to three axes, cut into chunks on a regular grid. */
export interface ArrayGrid {
  dtype: Dtype;
  shape: number[];
  chunkShape: number[];
}

/** What a task needs to write parts of an array. */
export interface ArrayTarget extends ArrayGrid {
  /** Its chunk files lie here, and their indexes in the same folder under `index/`. */
  folder: string;
  generation: string;
  format: Format;
}

/** The chunks from `start` up to `end` on the array's first axis, in one table, with a file that says where each lies. */
export interface ArrayPart<File = StoredFile> extends ValueRange {
  start: number;
  end: number;
  chunks: File;
  index: File;
}

/** All that a reader needs, as plain JSON. Its parts are in order, and cover the first axis once. */
export interface StoredArray<File = StoredFile> extends ArrayGrid {
  parts: ArrayPart<File>[];
}

/** In a manifest's details an array names its files by key. */
export type ArrayRecord = StoredArray<string>;

export const filesOf = ({ parts }: StoredArray): StoredFile[] =>
  parts.flatMap((part) => [part.chunks, part.index]);

export const toRecord = ({ dtype, shape, chunkShape, parts }: StoredArray): ArrayRecord => ({
  dtype,
  shape,
  chunkShape,
  parts: parts.map((part) => ({ ...part, chunks: part.chunks.key, index: part.index.key })),
});

export function fromRecord(record: ArrayRecord, files: readonly StoredFile[]): StoredArray {
  const byKey = new Map(files.map((file) => [file.key, file]));
  const parts = record.parts.map((part) => ({
    ...part,
    chunks: byKey.get(part.chunks)!,
    index: byKey.get(part.index)!,
  }));
  return { ...record, parts };
}

/** The whole of an array from `start` up to `end` on its first axis. */
export const slabOf = (shape: readonly number[], start: number, end: number): Box => ({
  start: toTriple([start, ...shape.slice(1).map(() => 0)], 0),
  end: toTriple([end, ...shape.slice(1)], 1),
});

const CHUNK_SIDES = [[65_536], [256, 256], [16, 64, 64]];

/** 65,536 values a chunk. Volumes get flat ones, since they are mostly computed and viewed slice by slice. */
export const defaultChunkShape = (shape: readonly number[]): number[] =>
  shape.map((length, axis) =>
    Math.max(
      Math.min(length, CHUNK_SIDES[shape.length - 1]![axis]!),
      Math.ceil(length / MAX_CHUNKS_PER_SIDE),
    ),
  );

import type { Backend } from './backend.js';
import type { FileWriter } from './file-writer.js';
import type { StoredFile } from './manifest.js';

/** The values of one column in one row group. No stored column has nulls. */
export interface ColumnValues {
  int32: ArrayLike<number>;
  /** Whole numbers of up to 53 bits. */
  int64: ArrayLike<number>;
  float64: ArrayLike<number>;
  /** The same text in every row. */
  constantText: string;
  /** Written plain and uncompressed, so that each value is one contiguous byte range. At most one a table. */
  blob: readonly Uint8Array[];
}

export interface TableColumn {
  name: string;
  type: keyof ColumnValues;
}

/** Parquet alone has this type: a list of float32. Its values are the bytes of each row's, stored as a blob's are. */
export interface VectorColumn {
  name: string;
  type: 'vector';
}

/** Parquet alone has this type too: text that differs from row to row. */
export interface TextColumn {
  name: string;
  type: 'text';
}

export interface RowGroup<Values = ColumnValues[keyof ColumnValues]> {
  rows: number;
  /** By column name. Names that the table lacks are ignored. */
  values: Record<string, Values>;
}

export interface TableWriter<Values = ColumnValues[keyof ColumnValues]> {
  /** Appends a Parquet row group or ORC stripe. Returns the file offset of each row's blob or vector, if any. */
  append(group: RowGroup<Values>): number[];
  /** Appends the footer. */
  finish(): void;
}

/** A row group as it is read back. */
export interface StoredGroup {
  rows: number;
  numbers: Record<string, number[]>;
  texts: Record<string, string[]>;
  /** Each row's blob or vector, and its offset in the file. */
  blobs: Buffer[];
  offsets: number[];
}

/** Reads a table that we wrote, and that has passed its checksum. Only a repair does: an index has every offset. */
export type ReadTable = (backend: Backend, file: StoredFile) => AsyncGenerator<StoredGroup>;

/** What a columnar file format provides for writing. */
export type CreateTableWriter = (file: FileWriter, columns: readonly TableColumn[]) => TableWriter;

export const wholeColumns = (...names: string[]): TableColumn[] =>
  names.map((name) => ({ name, type: 'int64' }));

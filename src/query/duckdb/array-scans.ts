import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBTableFunction,
  type DuckDBType,
  DOUBLE,
  FLOAT,
  INTEGER,
  SMALLINT,
  TINYINT,
  UINTEGER,
  USMALLINT,
  UTINYINT,
} from '@duckdb/node-api';
import { type Box, copyOverlap, elementsOf, sizeOf } from '../../../indexer/chunks.js';
import type { StoredChunk } from '../../../storage/arrays/read.js';
import {
  bytesOf,
  type Dtype,
  elementBytes,
  isComplex,
  type TypedArray,
  zeros,
} from '../../../storage/arrays/values.js';
import type { Backend } from '../../../storage/backend.js';
import { readTileSync } from '../../../storage/tiles/read-tiles.js';
import { type Part, partOf } from '../../recon/view/parts.js';
import type { Callbacks } from './callbacks.js';

/** DuckDB's standard vector size. */
const ROWS_PER_CALL = 2048;

const SQL_TYPES: Record<Dtype, DuckDBType> = {
  uint8: UTINYINT,
  int8: TINYINT,
  uint16: USMALLINT,
  int16: SMALLINT,
  uint32: UINTEGER,
  int32: INTEGER,
  float32: FLOAT,
  float64: DOUBLE,
  complex64: FLOAT,
  complex128: DOUBLE,
};

export const VALUE_COLUMNS = ['x', 'y', 'z', 'value', 'real', 'imaginary', 'amplitude', 'phase'] as const;
const COORDINATES = 3;

export interface ArrayScan {
  dtype: Dtype;
  /** Each chunk, with the box of it that may be wanted. */
  pieces: { chunk: StoredChunk; box: Box }[];
}

interface Cursor {
  /** Places in VALUE_COLUMNS. */
  wanted: number[];
  nextPiece: number;
  columns: TypedArray[];
  row: number;
  rows: number;
}

/** A table function that gives DuckDB the values of stored chunks, in either table format, and checked. */
export class ArrayScans {
  #scans: ArrayScan[] = [];

  constructor(
    connection: DuckDBConnection,
    private readonly backend: Backend,
    callbacks: Callbacks,
  ) {
    connection.registerTableFunction(
      DuckDBTableFunction.create({
        name: 'tilehouse_scan',
        parameterTypes: [INTEGER],
        supportsProjectionPushdown: true,
        bindFunction: (info) => {
          const scan = this.#scans[info.getParameter(0) as number]!;
          for (const [at, name] of VALUE_COLUMNS.slice(0, isComplex(scan.dtype) ? undefined : 4).entries())
            info.addResultColumn(name, at < COORDINATES ? INTEGER : SQL_TYPES[scan.dtype]);
          const rows = scan.pieces.reduce((sum, { box }) => sum + elementsOf(sizeOf(box)), 0);
          info.setCardinality(rows, true);
          info.setBindData(scan);
        },
        initFunction(info) {
          const cursor: Cursor = {
            wanted: info.getColumnIndexes(),
            nextPiece: 0,
            columns: [],
            row: 0,
            rows: 0,
          };
          info.setInitData(cursor);
        },
        mainFunction: (info, output) =>
          callbacks.run(info, () => {
            this.#fill(info.bindData as ArrayScan, info.initData as Cursor, output);
          }),
      }),
    );
  }

  /** Forgets the last query's scans. */
  reset(): void {
    this.#scans = [];
  }

  /** The SQL that makes this scan. */
  add(scan: ArrayScan): string {
    return `tilehouse_scan(${this.#scans.push(scan) - 1})`;
  }

  #fill(scan: ArrayScan, cursor: Cursor, output: DuckDBDataChunk): void {
    const piece = cursor.row === cursor.rows && scan.pieces[cursor.nextPiece++];
    if (piece) {
      const columns = this.#columnsOf(scan.dtype, piece, cursor.wanted);
      Object.assign(cursor, { columns, row: 0, rows: elementsOf(sizeOf(piece.box)) });
    }
    const { row, columns } = cursor;
    const count = Math.min(ROWS_PER_CALL, cursor.rows - row);
    output.rowCount = count;
    cursor.row += count;
    for (const [at, values] of count > 0 ? columns.entries() : []) {
      const vector = output.getColumnVector(at);
      for (let item = 0; item < count; item++) vector.setItem(item, values[row + item]!);
      vector.flush();
    }
  }

  #columnsOf(dtype: Dtype, { chunk, box }: ArrayScan['pieces'][number], wanted: number[]): TypedArray[] {
    const needsValues = wanted.some((column) => column >= COORDINATES);
    const array = zeros(dtype, needsValues ? sizeOf(box) : [0]);
    if (needsValues) {
      const from = { ...chunk, bytes: readTileSync(this.backend, chunk) };
      copyOverlap(from, { ...box, bytes: bytesOf(array.values) }, elementBytes(dtype));
    }
    return wanted.map((column) => {
      if (column < COORDINATES) return coordinatesOf(box, 2 - column);
      const name = VALUE_COLUMNS[column];
      if (name !== 'value') return partOf(array, name as Part).values;
      return partOf(array, isComplex(dtype) ? 'amplitude' : undefined).values;
    });
  }
}

/** Each value's index on one axis. */
function coordinatesOf(box: Box, axis: number): Int32Array {
  const size = sizeOf(box);
  const places = new Int32Array(elementsOf(size));
  const run = elementsOf(size.slice(axis + 1));
  const period = run * size[axis]!;
  for (let at = 0; at < size[axis]!; at++) places.fill(box.start[axis]! + at, at * run, (at + 1) * run);
  for (let filled = period; filled < places.length; filled *= 2) places.copyWithin(filled, 0, filled);
  return places;
}

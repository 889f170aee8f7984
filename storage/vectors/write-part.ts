import type { Rect } from '../../indexer/pyramid.js';
import type { Allocate, Backend } from '../backend.js';
import { FileWriter } from '../file-writer.js';
import { createParquetWriter } from '../parquet/table-writer.js';
import { type RowGroup, wholeColumns } from '../table.js';
import { BATCH_BYTES } from '../tiles/read-tiles.js';
import { Part, POSITIONS_ROLE, readVectorBytes, RECT_COLUMNS, type VectorRow, VECTORS_ROLE } from './part.js';

/** A patch whose vector is still in memory. */
export interface NewRow extends Rect {
  bytes: Uint8Array;
}

export interface NewPart {
  vectorsKey: string;
  positionsKey: string;
  /** Whether it is needed only until the commit. */
  scratch?: boolean;
  dimension: number;
  /** In the order to store them. */
  rows: readonly (NewRow | VectorRow)[];
  tileIndexOf(patch: Rect): number;
}

const GROUP_ROWS = 65_536;
const TABLE_COLUMNS = [
  ...wholeColumns('tileIndex', ...RECT_COLUMNS),
  { name: 'vector', type: 'vector' } as const,
];
const POSITION_COLUMNS = wholeColumns(...RECT_COLUMNS, 'offset', 'checksum');

const columnsOf = <Name extends string>(
  rows: readonly Record<Name, number>[],
  names: readonly Name[],
): RowGroup['values'] => Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

/** Memory for one row group after another. */
class Room {
  #bytes: Buffer | undefined;

  /** Takes back all that was given out. What doesn't fit is allocated anew. */
  reuse(): Allocate {
    let used = 0;
    return (length) => {
      const bytes = (this.#bytes ??= Buffer.allocUnsafeSlow(2 * BATCH_BYTES));
      if (used + length > bytes.length) return Buffer.allocUnsafe(length);
      return bytes.subarray(used, (used += length));
    };
  }
}

/** Holds one row group of stored vectors at a time. */
export async function writePart(backend: Backend, part: NewPart): Promise<Part> {
  const { vectorsKey: key, positionsKey, scratch, dimension, rows } = part;
  const length = 4 * dimension;
  const written: VectorRow[] = [];

  const vectors = await FileWriter.write(backend, { key, role: VECTORS_ROLE, scratch }, async (file) => {
    const table = createParquetWriter(file, TABLE_COLUMNS);
    const groupRows = Math.min(GROUP_ROWS, Math.ceil(BATCH_BYTES / length));
    // One group is read while the last is written. Fresh memory for each would cost more than the copying.
    const rooms = [new Room(), new Room()];
    for (let start = 0; start < rows.length; start += groupRows) {
      const group = rows.slice(start, start + groupRows);
      const vector = await vectorsOf(backend, group, rooms.reverse()[0]!.reuse());
      const checksums = group.map((row, at) =>
        'checksum' in row ? file.noteChecksum(vector[at]!, row.checksum) : file.checksumOf(vector[at]!),
      );
      const tileIndex = group.map((row) => part.tileIndexOf(row));
      const values = { ...columnsOf(group, RECT_COLUMNS), tileIndex, vector };
      const offsets = table.append({ rows: group.length, values });
      group.forEach((row, at) => {
        const { x, y, width, height } = row;
        written.push({ x, y, width, height, key, offset: offsets[at]!, length, checksum: checksums[at]! });
      });
      await file.flush();
    }
    table.finish();
  });

  const positions = await FileWriter.write(
    backend,
    { key: positionsKey, role: POSITIONS_ROLE, scratch },
    (file) => fillPositions(file, written),
  );
  return new Part({ vectors, positions }, written);
}

export async function fillPositions(
  file: FileWriter,
  rows: readonly Omit<VectorRow, 'key' | 'length'>[],
): Promise<void> {
  const table = createParquetWriter(file, POSITION_COLUMNS);
  for (let start = 0; start < rows.length; start += GROUP_ROWS) {
    const group = rows.slice(start, start + GROUP_ROWS);
    table.append({ rows: group.length, values: columnsOf(group, [...RECT_COLUMNS, 'offset', 'checksum']) });
    await file.flush();
  }
  table.finish();
}

async function vectorsOf(
  backend: Backend,
  rows: readonly (NewRow | VectorRow)[],
  allocate: Allocate,
): Promise<Uint8Array[]> {
  const stored = await readVectorBytes(
    backend,
    rows.filter((row) => 'key' in row),
    allocate,
  );
  let next = 0;
  return rows.map((row) => ('key' in row ? stored[next++]! : row.bytes));
}

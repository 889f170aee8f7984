import { type ColumnMetaData, parquetMetadataAsync } from 'hyparquet';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import type { ReadTable, StoredGroup } from '../table.js';

const NUMBERS: Partial<Record<ColumnMetaData['type'], (chunk: Buffer, fromEnd: number) => number>> = {
  INT32: (chunk, fromEnd) => chunk.readInt32LE(chunk.length - 4 * fromEnd),
  INT64: (chunk, fromEnd) => Number(chunk.readBigInt64LE(chunk.length - 8 * fromEnd)),
  DOUBLE: (chunk, fromEnd) => chunk.readDoubleLE(chunk.length - 8 * fromEnd),
};

/** Each column chunk of ours is one plain page, whose values end where it does. */
export const readParquetTable: ReadTable = async function* (backend, { key, bytes }) {
  const { row_groups, schema } = await parquetMetadataAsync({
    byteLength: bytes,
    slice: async (start, end = bytes) =>
      new Uint8Array(await backend.readRange(key, start, end - start)).buffer,
  });
  const textColumns = schema.filter((each) => each.converted_type === 'UTF8').map(({ name }) => name);
  for (const { columns, num_rows, total_byte_size } of row_groups) {
    const groupStart = Number(columns[0]!.meta_data!.data_page_offset);
    const pages = await backend.readRange(key, groupStart, Number(total_byte_size));
    const rows = Number(num_rows);
    const group: StoredGroup = { rows, numbers: {}, texts: {}, blobs: [], offsets: [] };
    for (const column of columns.map(({ meta_data }) => meta_data!)) {
      const name = column.path_in_schema[0]!;
      const start = Number(column.data_page_offset) - groupStart;
      const chunk = pages.subarray(start, start + Number(column.total_compressed_size));
      const readNumber = NUMBERS[column.type];
      if (readNumber) {
        group.numbers[name] = Array.from({ length: rows }, (_, row) => readNumber(chunk, rows - row));
        continue;
      }
      const values = column.type === 'FLOAT' ? vectorsIn(chunk, rows) : byteArraysIn(chunk);
      if (textColumns.includes(name)) group.texts[name] = values.map(String);
      else {
        group.blobs = values;
        group.offsets = values.map((value) => groupStart + value.byteOffset - pages.byteOffset);
      }
    }
    yield group;
  }
};

function headerLength({ buffer, byteOffset, length }: Buffer): number {
  const reader = { view: new DataView(buffer, 0, byteOffset + length), offset: byteOffset };
  deserializeTCompactProtocol(reader);
  return reader.offset - byteOffset;
}

/** Where a run of bytes ends that starts with its length. */
const endOfRun = (chunk: Buffer, start: number): number => start + 4 + chunk.readUInt32LE(start);

function byteArraysIn(chunk: Buffer): Buffer[] {
  const values: Buffer[] = [];
  for (let at = headerLength(chunk); at < chunk.length; at = endOfRun(chunk, at))
    values.push(chunk.subarray(at + 4, endOfRun(chunk, at)));
  return values;
}

function vectorsIn(chunk: Buffer, rows: number): Buffer[] {
  // The repetition and definition levels come first.
  const start = endOfRun(chunk, endOfRun(chunk, headerLength(chunk)));
  const length = (chunk.length - start) / rows;
  return Array.from({ length: rows }, (_, row) =>
    chunk.subarray(start + row * length, start + (row + 1) * length),
  );
}

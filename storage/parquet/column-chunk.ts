import type { ColumnMetaData, PageHeader } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { FileWriter } from '../file-writer.js';
import type { ColumnValues, TableColumn, TextColumn, VectorColumn } from '../table.js';

type Pages = Pick<
  ColumnMetaData,
  'encodings' | 'data_page_offset' | 'dictionary_page_offset' | 'statistics'
> &
  Partial<Pick<ColumnMetaData, 'num_values'>>;

export type ParquetValues = ColumnValues[TableColumn['type']] | readonly string[];

/** Appends one column of one row group as a single data page, and the offsets of its blobs to `blobOffsets`. */
export function appendColumnChunk(
  file: FileWriter,
  type: (TableColumn | TextColumn | VectorColumn)['type'],
  values: ParquetValues,
  rows: number,
  blobOffsets: number[],
): Pages {
  if (type === 'constantText') return appendConstantText(file, values as string, rows);
  if (type === 'text')
    return appendBlobs(
      file,
      (values as string[]).map((text) => Buffer.from(text)),
      [],
    );
  if (type === 'blob') return appendBlobs(file, values as ColumnValues['blob'], blobOffsets);
  if (type === 'vector') return appendVectors(file, values as ColumnValues['blob'], blobOffsets);
  return appendNumbers(file, type, values as ArrayLike<number>, rows);
}

function appendNumbers(
  file: FileWriter,
  type: 'int32' | 'int64' | 'float64',
  values: ArrayLike<number>,
  rows: number,
): Pages {
  const page = new DataView(new ArrayBuffer(rows * (type === 'int32' ? 4 : 8)));
  let min = Infinity;
  let max = -Infinity;
  for (let row = 0; row < rows; row++) {
    const value = values[row]!;
    if (value < min) min = value;
    if (value > max) max = value;
    if (type === 'int32') page.setInt32(row * 4, value, true);
    else if (type === 'float64') page.setFloat64(row * 8, value, true);
    else {
      page.setUint32(row * 8, value >>> 0, true);
      page.setInt32(row * 8 + 4, Math.floor(value / 2 ** 32), true);
    }
  }
  const start = appendDataPage(file, 'PLAIN', rows, [new Uint8Array(page.buffer)]);
  // The specification wants a floating-point minimum of zero written as -0.
  const [min_value, max_value] = type === 'int64' ? [BigInt(min), BigInt(max)] : [min === 0 ? -0 : min, max];
  return {
    encodings: ['PLAIN'],
    data_page_offset: start,
    statistics: { min_value, max_value, null_count: 0n },
  };
}

function appendBlobs(file: FileWriter, blobs: ColumnValues['blob'], offsets: number[]): Pages {
  const lengths = Buffer.allocUnsafe(4 * blobs.length);
  const body = blobs.flatMap((blob, row) => {
    lengths.writeUInt32LE(blob.length, 4 * row);
    return [lengths.subarray(4 * row, 4 * row + 4), blob];
  });
  const start = appendDataPage(file, 'PLAIN', blobs.length, body);
  let offset = file.offset - sizeOf(body);
  for (const blob of blobs) {
    offsets.push(offset + 4);
    offset += 4 + blob.length;
  }
  return { encodings: ['PLAIN'], data_page_offset: start };
}

/** Vectors of one length. The levels come first in a page, so all its floats lie together. */
function appendVectors(file: FileWriter, vectors: ColumnValues['blob'], offsets: number[]): Pages {
  const dimension = vectors[0]!.length / 4;
  // An empty list still has one pair of levels.
  const count = vectors.length * Math.max(1, dimension);
  const eachRow = levelRuns([0, 1], [1, dimension - 1]);
  const repetitions =
    dimension > 1 ? Buffer.alloc(eachRow.length * vectors.length, eachRow) : levelRuns([0, count]);
  const definitions = levelRuns([Math.min(1, dimension), count]);
  const levels = [repetitions, definitions].flatMap((runs) => [
    new Uint8Array(Uint32Array.of(runs.length).buffer),
    runs,
  ]);
  const start = appendDataPage(file, 'PLAIN', count, dimension > 0 ? [...levels, ...vectors] : levels);
  for (let left = vectors.length; left > 0; left--) offsets.push(file.offset - 4 * dimension * left);
  return { encodings: ['PLAIN', 'RLE'], data_page_offset: start, num_values: BigInt(count) };
}

function levelRuns(...runs: [level: number, length: number][]): Uint8Array {
  const bytes = new ByteWriter(16);
  for (const [level, length] of runs.filter(([, length]) => length > 0)) {
    bytes.appendVarInt(length << 1);
    bytes.appendUint8(level);
  }
  return bytes.getBytes();
}

/** A dictionary of one entry, and one run that points to it. */
function appendConstantText(file: FileWriter, text: string, rows: number): Pages {
  const dictionary = new ByteWriter();
  dictionary.appendUint32(Buffer.byteLength(text));
  dictionary.appendBytes(Buffer.from(text));
  const dictionaryStart = appendPage(file, [dictionary.getBytes()], {
    type: 'DICTIONARY_PAGE',
    dictionary_page_header: { num_values: 1, encoding: 'PLAIN_DICTIONARY' },
  });

  const run = new ByteWriter();
  run.appendUint8(1); // bit width
  run.appendVarInt(rows << 1);
  run.appendUint8(0);
  const start = appendDataPage(file, 'PLAIN_DICTIONARY', rows, [run.getBytes()]);
  return {
    encodings: ['PLAIN_DICTIONARY'],
    dictionary_page_offset: dictionaryStart,
    data_page_offset: start,
    statistics: { min_value: text, max_value: text, null_count: 0n },
  };
}

function appendDataPage(
  file: FileWriter,
  encoding: 'PLAIN' | 'PLAIN_DICTIONARY',
  rows: number,
  body: readonly Uint8Array[],
): bigint {
  return appendPage(file, body, {
    type: 'DATA_PAGE',
    data_page_header: {
      num_values: rows,
      encoding,
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    },
  });
}

const sizeOf = (pieces: readonly Uint8Array[]): number =>
  pieces.reduce((sum, piece) => sum + piece.length, 0);

/** Returns where the header starts. Its checksum is for outside readers, which know nothing of our indexes. */
function appendPage(
  file: FileWriter,
  body: readonly Uint8Array[],
  header: Omit<PageHeader, 'uncompressed_page_size' | 'compressed_page_size'>,
): bigint {
  const start = BigInt(file.offset);
  const bytes = new ByteWriter(64);
  const size = sizeOf(body);
  // Thrift's integers are signed.
  const crc = body.reduce((checksum, piece) => file.extendChecksum(checksum, piece), 0) | 0;
  writePageHeader(bytes, { ...header, uncompressed_page_size: size, compressed_page_size: size, crc });
  file.append(bytes.getBytes());
  for (const piece of body) file.append(piece);
  return start;
}

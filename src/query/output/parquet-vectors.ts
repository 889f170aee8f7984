import type { ColumnChunk } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { Value } from '../result.js';

/** How far down an optional list of optional elements is defined. */
const [NO_LIST, EMPTY_LIST, NO_ELEMENT, ELEMENT] = [0, 1, 2, 3];

/** Writes float32 lists as one plain page. The library would take each element apart, and seek a dictionary for them. */
export function writeVectorChunk(bytes: ByteWriter, name: string, lists: Value[]): ColumnChunk {
  const [repetitions, definitions] = [new ByteWriter(), new ByteWriter()];
  const run = (levels: ByteWriter, level: number, length: number): void => {
    if (length < 1) return;
    levels.appendVarInt(length << 1);
    levels.appendUint8(level);
  };
  let count = 0;
  const floats = (lists as (Float32Array | (number | null)[] | null)[]).map((list) => {
    const length = list?.length ?? 0;
    count += Math.max(1, length);
    run(repetitions, 0, 1);
    run(repetitions, 1, length - 1);
    if (length === 0) run(definitions, list ? EMPTY_LIST : NO_LIST, 1);
    if (list instanceof Float32Array) run(definitions, ELEMENT, length);
    else for (const element of list ?? []) run(definitions, element === null ? NO_ELEMENT : ELEMENT, 1);
    return list instanceof Float32Array
      ? list
      : Float32Array.from(list?.filter((element) => element !== null) ?? []);
  });

  const start = bytes.offset;
  const size = floats.reduce(
    (sum, list) => sum + list.byteLength,
    8 + repetitions.offset + definitions.offset,
  );
  writePageHeader(bytes, {
    type: 'DATA_PAGE',
    uncompressed_page_size: size,
    compressed_page_size: size,
    data_page_header: {
      num_values: count,
      encoding: 'PLAIN',
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    },
  });
  for (const levels of [repetitions, definitions]) {
    bytes.appendUint32(levels.offset);
    bytes.appendBytes(levels.getBytes());
  }
  for (const list of floats) bytes.appendBytes(new Uint8Array(list.buffer, list.byteOffset, list.byteLength));
  const written = BigInt(bytes.offset - start);
  return {
    file_offset: BigInt(start),
    meta_data: {
      type: 'FLOAT',
      encodings: ['PLAIN', 'RLE'],
      path_in_schema: [name, 'list', 'element'],
      codec: 'UNCOMPRESSED',
      num_values: BigInt(count),
      total_uncompressed_size: written,
      total_compressed_size: written,
      data_page_offset: BigInt(start),
    },
  };
}

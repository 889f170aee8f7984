import type { SchemaElement } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Batch, Value, ValueType } from '../result.js';
import type { Encoder } from './index.js';
import { writeVectorChunk } from './parquet-vectors.js';

const ROW_GROUP_ROWS = 65_536;
const ROW_GROUP_FLOATS = 2 ** 21;

const isVector = (type: ValueType): boolean => type.kind === 'list' && type.item.kind === 'float32';

export const encodeParquet: Encoder = async function* ({ columns, batches }) {
  const bytes = new ByteWriter();
  const schema = [
    { name: 'root', num_children: columns.length },
    ...columns.flatMap(({ name, type }) => elements(name, type)),
  ];
  const writer = new ParquetWriter({ writer: bytes, schema });
  const hasBlobs = columns.some(({ type }) => type.kind === 'blob');
  const take = (): Uint8Array => {
    const written = Buffer.from(bytes.getBytes());
    bytes.index = 0;
    return written;
  };
  const vectorColumns = [...columns.keys()].filter((at) => isVector(columns[at]!.type));
  let rows: Batch = [];
  let floats = 0;
  const writeGroup = async (): Promise<void> => {
    const columnData = columns.map(({ name, type }, at) => ({
      name,
      // Vectors are written below; nulls keep their place in the row group.
      data: rows.map((row) => (isVector(type) ? null : toParquet(row[at]!, type))),
      ...(isVector(type) && { offsetIndex: false }),
      // Tiles are compressed already, and all different.
      ...(type.kind === 'blob' && ({ encoding: 'PLAIN', codec: 'UNCOMPRESSED', statistics: false } as const)),
    }));
    await writer.write({ columnData, rowGroupSize: rows.length });
    const group = writer.row_groups.at(-1)!;
    for (const at of vectorColumns) {
      const { name } = columns[at]!;
      const chunk = writeVectorChunk(
        bytes,
        name,
        rows.map((row) => row[at]!),
      );
      group.columns[group.columns.findIndex(({ meta_data }) => meta_data!.path_in_schema[0] === name)] =
        chunk;
      group.total_byte_size += chunk.meta_data!.total_uncompressed_size;
    }
    [rows, floats] = [[], 0];
  };

  for await (const batch of batches) {
    rows = rows.concat(batch);
    for (const at of vectorColumns)
      for (const row of batch) floats += (row[at] as Value[] | null)?.length ?? 0;
    if (!hasBlobs && rows.length < ROW_GROUP_ROWS && floats < ROW_GROUP_FLOATS) continue;
    await writeGroup();
    yield take();
  }
  if (rows.length > 0) await writeGroup();
  await writer.finish();
  yield take();
};

const flatTypes = {
  boolean: { type: 'BOOLEAN' },
  int8: { type: 'INT32', converted_type: 'INT_8' },
  int16: { type: 'INT32', converted_type: 'INT_16' },
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  uint8: { type: 'INT32', converted_type: 'UINT_8' },
  uint16: { type: 'INT32', converted_type: 'UINT_16' },
  uint32: { type: 'INT32', converted_type: 'UINT_32' },
  uint64: { type: 'INT64', converted_type: 'UINT_64' },
  float32: { type: 'FLOAT' },
  float64: { type: 'DOUBLE' },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  blob: { type: 'BYTE_ARRAY' },
  date: { type: 'INT32', converted_type: 'DATE' },
} as const;

function elements(name: string, type: ValueType): SchemaElement[] {
  const element = { name, repetition_type: 'OPTIONAL' } as const;
  switch (type.kind) {
    case 'timestamp':
      return [
        {
          ...element,
          type: 'INT64',
          logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: type.utc, unit: 'MICROS' },
        },
      ];
    case 'decimal': {
      const { precision, scale } = type;
      return [
        {
          ...element,
          type: 'FIXED_LEN_BYTE_ARRAY',
          type_length: 16,
          converted_type: 'DECIMAL',
          precision,
          scale,
        },
      ];
    }
    case 'list':
      return [
        { ...element, converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elements('element', type.item),
      ];
    case 'struct':
      return [
        { ...element, num_children: type.fields.length },
        ...type.fields.flatMap((field) => elements(field.name, field.type)),
      ];
    default:
      return [{ ...element, ...flatTypes[type.kind] }];
  }
}

function toParquet(value: Value, type: ValueType): unknown {
  if (value === null) return null;
  if (type.kind === 'list') return (value as Value[]).map((item) => toParquet(item, type.item));
  if (type.kind === 'struct') {
    return Object.fromEntries(
      type.fields.map((field, at) => [field.name, toParquet((value as Value[])[at]!, field.type)]),
    );
  }
  return type.kind === 'int64' ? BigInt(value as number | bigint) : value;
}

import * as arrow from 'apache-arrow';
import type { Value, ValueType } from '../result.js';
import type { Encoder } from './index.js';

/** An uncompressed Arrow IPC stream. Buffers are filled here, since the library's builders are ten times slower. */
export const encodeArrow: Encoder = async function* ({ columns, batches }) {
  const rowType = { kind: 'struct', fields: columns } as const;
  const schema = new arrow.Schema((arrowType(rowType) as arrow.Struct).children);
  const writer = new StreamWriter().reset(undefined, schema);
  for await (const batch of batches) {
    writer.write(new arrow.RecordBatch(schema, toData(rowType, batch) as arrow.Data<arrow.Struct>));
    yield writer.take();
  }
  yield writer.finish().take();
};

/** Collects what the library writes, without its queue of promises. */
export class StreamWriter extends arrow.RecordBatchStreamWriter {
  #pieces: Uint8Array[] = [];

  protected override _write(chunk: ArrayBufferView): this {
    this.#pieces.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength));
    this._position += chunk.byteLength;
    return this;
  }

  take(): Uint8Array {
    return Buffer.concat(this.#pieces.splice(0));
  }
}

const flatTypes = {
  boolean: arrow.Bool,
  int8: arrow.Int8,
  int16: arrow.Int16,
  int32: arrow.Int32,
  int64: arrow.Int64,
  uint8: arrow.Uint8,
  uint16: arrow.Uint16,
  uint32: arrow.Uint32,
  uint64: arrow.Uint64,
  float32: arrow.Float32,
  float64: arrow.Float64,
  text: arrow.Utf8,
  blob: arrow.Binary,
  date: arrow.DateDay,
};

function arrowType(type: ValueType): arrow.DataType {
  switch (type.kind) {
    case 'timestamp':
      return new arrow.TimestampMicrosecond(type.utc ? 'UTC' : null);
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'list':
      return new arrow.List(new arrow.Field('item', arrowType(type.item), true));
    case 'struct':
      return new arrow.Struct(
        type.fields.map((field) => new arrow.Field(field.name, arrowType(field.type), true)),
      );
    default:
      return new flatTypes[type.kind]();
  }
}

function bitmap(values: Value[], isSet: (value: Value) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(values.length / 8));
  values.forEach((value, at) => (bits[at >> 3]! |= Number(isSet(value)) << (at & 7)));
  return bits;
}

function offsetsOf(items: ArrayLike<unknown>[]): Int32Array {
  const offsets = new Int32Array(items.length + 1);
  items.forEach((item, at) => (offsets[at + 1] = offsets[at]! + item.length));
  return offsets;
}

function toData(type: ValueType, values: Value[]): arrow.Data {
  const dataType = arrowType(type);
  const nullCount = values.reduce<number>((count, value) => count + Number(value === null), 0);
  const nullBitmap = nullCount > 0 ? bitmap(values, (value) => value !== null) : undefined;
  const make = (buffers: object): arrow.Data =>
    arrow.makeData({ type: dataType, length: values.length, nullCount, nullBitmap, ...buffers });

  switch (type.kind) {
    case 'boolean':
      return make({ data: bitmap(values, Boolean) });
    case 'text':
    case 'blob': {
      const items = values.map((value) =>
        value instanceof Uint8Array ? value : Buffer.from((value ?? '') as string),
      );
      return make({ valueOffsets: offsetsOf(items), data: Buffer.concat(items) });
    }
    case 'list': {
      const lists = values.map((value) => (value ?? []) as Value[] | Float32Array);
      const valueOffsets = offsetsOf(lists);
      if (type.item.kind !== 'float32' || lists.some((list) => Array.isArray(list) && list.includes(null))) {
        const items = lists.flatMap((list) => (Array.isArray(list) ? list : [...list]));
        return make({ valueOffsets, child: toData(type.item, items) });
      }
      const data = new Float32Array(valueOffsets.at(-1)!);
      lists.forEach((list, at) => data.set(list as ArrayLike<number>, valueOffsets[at]));
      return make({ valueOffsets, child: arrow.makeData({ type: new arrow.Float32(), data }) });
    }
    case 'struct':
      return make({
        children: type.fields.map((field, at) =>
          toData(
            field.type,
            values.map((value) => (value as Value[] | null)?.[at] ?? null),
          ),
        ),
      });
    case 'decimal': {
      const halves = BigInt64Array.from(
        (values as (bigint | null)[]).flatMap((value) => [value ?? 0n, (value ?? 0n) >> 64n]),
      );
      return make({ data: new Uint32Array(halves.buffer) });
    }
    default: {
      const wide = type.kind === 'int64' || type.kind === 'uint64' || type.kind === 'timestamp';
      const numbers = values.map((value) => (wide ? BigInt((value ?? 0) as number | bigint) : (value ?? 0)));
      return make({ data: new (dataType.ArrayType as new (items: Value[]) => object)(numbers) });
    }
  }
}

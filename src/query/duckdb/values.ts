import {
  type DuckDBBlobValue,
  type DuckDBDateValue,
  type DuckDBDecimalValue,
  type DuckDBListValue,
  type DuckDBMapValue,
  type DuckDBStructValue,
  type DuckDBTimestampMillisecondsValue,
  type DuckDBTimestampNanosecondsValue,
  type DuckDBTimestampSecondsValue,
  type DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId as Id,
  type DuckDBValue,
} from '@duckdb/node-api';
import { QueryError } from '../../../storage/errors.js';
import type { Value, ValueType } from '../result.js';

/** How values of one DuckDB type appear in a result. */
interface Conversion {
  type: ValueType;
  convert(value: DuckDBValue): Value;
}

const unchanged = new Map<Id, ValueType>([
  [Id.BOOLEAN, { kind: 'boolean' }],
  [Id.TINYINT, { kind: 'int8' }],
  [Id.SMALLINT, { kind: 'int16' }],
  [Id.INTEGER, { kind: 'int32' }],
  [Id.BIGINT, { kind: 'int64' }],
  [Id.UTINYINT, { kind: 'uint8' }],
  [Id.USMALLINT, { kind: 'uint16' }],
  [Id.UINTEGER, { kind: 'uint32' }],
  [Id.UBIGINT, { kind: 'uint64' }],
  [Id.FLOAT, { kind: 'float32' }],
  [Id.DOUBLE, { kind: 'float64' }],
  [Id.VARCHAR, { kind: 'text' }],
  // What sum() of integers gives. DuckDB's own Arrow output does the same.
  [Id.HUGEINT, { kind: 'decimal', precision: 38, scale: 0 }],
]);

function conversion<From>(type: ValueType, convert: (value: From) => Value): Conversion {
  return { type, convert: (value) => (value === null ? null : convert(value as From)) };
}

export function conversionFor(type: DuckDBType): Conversion {
  const same = unchanged.get(type.typeId);
  if (same) return { type: same, convert: (value) => value as Value };
  const timestamp = { kind: 'timestamp', utc: type.typeId === Id.TIMESTAMP_TZ } as const;
  switch (type.typeId) {
    case Id.BLOB:
    case Id.GEOMETRY:
      return conversion({ kind: 'blob' }, (value: DuckDBBlobValue) => Buffer.from(value.bytes));
    case Id.DECIMAL:
      return conversion(
        { kind: 'decimal', precision: type.width, scale: type.scale },
        (value: DuckDBDecimalValue) => value.value,
      );
    case Id.DATE:
      return conversion({ kind: 'date' }, (value: DuckDBDateValue) => value.days);
    case Id.TIMESTAMP:
    case Id.TIMESTAMP_TZ:
      return conversion(timestamp, (value: DuckDBTimestampValue) => value.micros);
    case Id.TIMESTAMP_S:
      return conversion(timestamp, (value: DuckDBTimestampSecondsValue) => value.seconds * 1_000_000n);
    case Id.TIMESTAMP_MS:
      return conversion(timestamp, (value: DuckDBTimestampMillisecondsValue) => value.millis * 1000n);
    case Id.TIMESTAMP_NS:
      return conversion(timestamp, (value: DuckDBTimestampNanosecondsValue) => value.nanos / 1000n);
    case Id.LIST:
    case Id.ARRAY: {
      const item = conversionFor(type.valueType);
      return conversion({ kind: 'list', item: item.type }, (value: DuckDBListValue) =>
        value.items.map((each) => item.convert(each)),
      );
    }
    case Id.STRUCT: {
      const fields = type.entryTypes.map(conversionFor);
      const names = type.entryNames;
      // The binding keys a struct's values by name, and would keep only the last.
      if (new Set(names).size < names.length) {
        throw new QueryError('A result has a row value without field names. Write (1, 2) as {a: 1, b: 2}.');
      }
      if (names.includes('__proto__'))
        throw new QueryError("A struct in a result can't have a field named __proto__. Rename it.");
      return conversion(
        {
          kind: 'struct',
          fields: fields.map((field, at) => ({ name: names[at] || `v${at + 1}`, type: field.type })),
        },
        (value: DuckDBStructValue) => fields.map((field, at) => field.convert(value.entries[names[at]!]!)),
      );
    }
    case Id.MAP: {
      const [key, item] = [conversionFor(type.keyType), conversionFor(type.valueType)];
      const fields = [
        { name: 'key', type: key.type },
        { name: 'value', type: item.type },
      ];
      return conversion({ kind: 'list', item: { kind: 'struct', fields } }, (value: DuckDBMapValue) =>
        value.entries.map((entry) => [key.convert(entry.key), item.convert(entry.value)]),
      );
    }
    default:
      return conversion({ kind: 'text' }, String);
  }
}

import { dateOfDays, dateOfMicros, decimalText } from './output/text.js';
import type { Value, ValueType } from './result.js';

/** Integers are numbers while a number holds them exactly, and bigints beyond. */
export type SqlValue = null | boolean | number | bigint | string | Date | Uint8Array | SqlValue[] | SqlRow;

export interface SqlRow {
  [column: string]: SqlValue;
}

export function toRow(fields: readonly { name: string; type: ValueType }[], values: Value[]): SqlRow {
  return Object.fromEntries(fields.map(({ name, type }, at) => [name, toSqlValue(values[at]!, type)]));
}

function toSqlValue(value: Value, type: ValueType): SqlValue {
  if (value === null) return null;
  if (value instanceof Float32Array) return Array.from(value);
  if (type.kind === 'list') return (value as Value[]).map((item) => toSqlValue(item, type.item));
  if (type.kind === 'struct') return toRow(type.fields, value as Value[]);
  if (type.kind === 'date') return dateOfDays(value as number);
  if (type.kind === 'timestamp') return dateOfMicros(value as bigint);
  if (type.kind === 'decimal' && type.scale > 0) return Number(decimalText(value as bigint, type.scale));
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value))
    ? Number(value)
    : (value as SqlValue);
}

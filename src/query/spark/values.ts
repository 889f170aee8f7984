import type { Value, ValueType } from '../result.js';

/** A type as Spark writes it in JSON. */
export type SparkType =
  | string
  | { type: 'array'; elementType: SparkType }
  | { type: 'map'; keyType: SparkType; valueType: SparkType }
  | { type: 'struct'; fields: { name: string; type: SparkType }[] };

/** How values of one Spark type, as python/tilehouse/spark/query.py sends them, appear in a result. */
interface Conversion {
  type: ValueType;
  sqlType: string;
  convert(value: unknown): Value;
}

function conversion<From>(type: ValueType, sqlType: string, convert?: (value: From) => Value): Conversion {
  return {
    type,
    sqlType,
    convert: (value) => (value === null || !convert ? (value as Value) : convert(value as From)),
  };
}

const TEXT = conversion({ kind: 'text' }, 'VARCHAR');
const SIMPLE: Partial<Record<string, Conversion>> = {
  boolean: conversion({ kind: 'boolean' }, 'BOOLEAN'),
  byte: conversion({ kind: 'int8' }, 'TINYINT'),
  short: conversion({ kind: 'int16' }, 'SMALLINT'),
  integer: conversion({ kind: 'int32' }, 'INTEGER'),
  long: conversion({ kind: 'int64' }, 'BIGINT', BigInt),
  float: conversion({ kind: 'float32' }, 'FLOAT', Number),
  double: conversion({ kind: 'float64' }, 'DOUBLE', Number),
  binary: conversion({ kind: 'blob' }, 'BLOB', (text: string) => Buffer.from(text, 'base64')),
  date: conversion({ kind: 'date' }, 'DATE'),
  timestamp: conversion({ kind: 'timestamp', utc: true }, 'TIMESTAMP WITH TIME ZONE', BigInt),
  timestamp_ntz: conversion({ kind: 'timestamp', utc: false }, 'TIMESTAMP', BigInt),
};

export function conversionFor(type: SparkType): Conversion {
  if (typeof type === 'string') {
    const [, precision, scale] = /^decimal\((\d+),(\d+)\)$/.exec(type) ?? [];
    if (!precision) return SIMPLE[type] ?? TEXT;
    return conversion(
      { kind: 'decimal', precision: Number(precision), scale: Number(scale) },
      type.toUpperCase(),
      BigInt,
    );
  }
  switch (type.type) {
    case 'array': {
      const item = conversionFor(type.elementType);
      return conversion({ kind: 'list', item: item.type }, `${item.sqlType}[]`, (items: unknown[]) =>
        items.map((each) => item.convert(each)),
      );
    }
    case 'map': {
      const fields = [
        { name: 'key', type: type.keyType },
        { name: 'value', type: type.valueType },
      ];
      const sqlType = `MAP(${fields.map((field) => conversionFor(field.type).sqlType).join(', ')})`;
      return { ...conversionFor({ type: 'array', elementType: { type: 'struct', fields } }), sqlType };
    }
    case 'struct': {
      const fields = type.fields.map((field) => ({ name: field.name, ...conversionFor(field.type) }));
      return conversion(
        { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
        `STRUCT(${fields.map(({ name, sqlType }) => `"${name}" ${sqlType}`).join(', ')})`,
        (values: unknown[]) => fields.map((field, at) => field.convert(values[at])),
      );
    }
    default:
      return TEXT;
  }
}

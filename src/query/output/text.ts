import type { Value, ValueType } from '../result.js';

const MS_PER_DAY = 86_400_000;

export function decimalText(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export const dateOfDays = (days: number): Date => new Date(days * MS_PER_DAY);

const microsInMs = (micros: bigint): bigint => ((micros % 1000n) + 1000n) % 1000n;

export const dateOfMicros = (micros: bigint): Date => new Date(Number((micros - microsInMs(micros)) / 1000n));

function isoText(date: Date, positive: boolean, shape: (iso: string) => string): string {
  if (Number.isNaN(date.getTime())) return positive ? 'infinity' : '-infinity';
  return shape(date.toISOString());
}

/** The shortest decimal that reads back as the same 32-bit float. */
function float32Text(value: number): string {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(Number(value.toPrecision(9)));
}

/** A value that isn't null, as text: blobs in base64, times in ISO 8601, lists and structs in JSON. */
export function valueText(value: Value, type: ValueType): string {
  switch (type.kind) {
    case 'blob': {
      const bytes = value as Uint8Array;
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
    }
    case 'float32':
      return float32Text(value as number);
    case 'decimal':
      return decimalText(value as bigint, type.scale);
    case 'date':
      return isoText(dateOfDays(value as number), (value as number) > 0, (iso) =>
        iso.slice(0, iso.indexOf('T')),
      );
    case 'timestamp': {
      const micros = value as bigint;
      const finer = microsInMs(micros) ? String(microsInMs(micros)).padStart(3, '0') : '';
      return isoText(
        dateOfMicros(micros),
        micros > 0n,
        (iso) => `${iso.slice(0, -1)}${finer}${type.utc ? 'Z' : ''}`,
      );
    }
    case 'list':
    case 'struct':
      return valueJson(value, type);
    default:
      return String(value);
  }
}

/** Integers and decimals keep every digit. JSON has no NaN or infinity, so those become text. */
function valueJson(value: Value, type: ValueType): string {
  if (value === null) return 'null';
  switch (type.kind) {
    case 'text':
      return JSON.stringify(value);
    case 'list':
      return `[${Array.from(value as Value[], (item) => valueJson(item, type.item)).join()}]`;
    case 'struct':
      return objectJson(type.fields)(value as Value[]);
    case 'blob':
    case 'date':
    case 'timestamp':
      return `"${valueText(value, type)}"`;
    default:
      return typeof value === 'number' && !Number.isFinite(value) ? `"${value}"` : valueText(value, type);
  }
}

/** Writes a row, or a struct, as a JSON object. */
export function objectJson(
  fields: readonly { name: string; type: ValueType }[],
): (values: Value[]) => string {
  const keys = fields.map(({ name }) => `${JSON.stringify(name)}:`);
  return (values) => `{${fields.map(({ type }, at) => keys[at]! + valueJson(values[at]!, type)).join()}}`;
}

import type { SqlValue } from '../../../client/index.js';
import { formatCount } from '../../format.js';

interface Brevity {
  characters: number;
  items: number;
  /** Significant digits of a fraction; all of them if undefined. */
  digits?: number;
}

export const IN_CELL: Brevity = { characters: 64, items: 4, digits: 6 };
export const IN_FULL: Brevity = { characters: 100_000, items: 4096 };

/** A value for people. Whole numbers keep every digit. */
export function valueText(value: SqlValue, brevity: Brevity): string {
  const text = unbounded(value, brevity, false);
  return text.length > brevity.characters ? `${text.slice(0, brevity.characters)}…` : text;
}

function unbounded(value: SqlValue, brevity: Brevity, nested: boolean): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return nested ? JSON.stringify(value.slice(0, brevity.characters)) : value;
  if (typeof value === 'number' && brevity.digits && !Number.isInteger(value)) {
    const whole = Math.trunc(Math.abs(value)).toString().length;
    return String(Number(value.toPrecision(nested ? 3 : Math.max(brevity.digits, whole + 2))));
  }
  if (typeof value !== 'object') return String(value);
  if (value instanceof Uint8Array) return `${formatCount(value.length)} bytes`;
  if (value instanceof Date)
    return (
      (value.toJSON() as string | null)?.replace(/T00:00:00.000Z|(\.000)?Z/, '').replace('T', ' ') ??
      'out of range'
    );
  if (Array.isArray(value)) {
    const first = value.slice(0, brevity.items).map((item) => unbounded(item, brevity, true));
    const more = value.length > brevity.items ? `, … ${formatCount(value.length)} values` : '';
    return `[${first.join(', ')}${more}]`;
  }
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${unbounded(field, brevity, true)}`);
  return `{${fields.join(', ')}}`;
}

const SIGNATURES = {
  'image/jpeg': /^\xff\xd8\xff/,
  'image/png': /^\x89PNG/,
  'image/webp': /^RIFF[^]{4}WEBP/,
};

/** The media type, if the bytes are a picture in one of the tile codecs. */
export function pictureType(bytes: Uint8Array): string | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 12));
  return Object.entries(SIGNATURES).find(([, signature]) => signature.test(head))?.[0];
}

/** Roughly the memory that a value holds. */
export function bytesHeld(value: SqlValue): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (value === null || typeof value !== 'object') return 8;
  let sum = 16;
  for (const each of Array.isArray(value) ? value : (Object.values(value) as SqlValue[]))
    sum += bytesHeld(each);
  return sum;
}

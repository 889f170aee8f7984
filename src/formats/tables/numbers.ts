import type { TableOptions } from './table.js';

export type DecimalMark = NonNullable<TableOptions['decimal']>;

/** A leading zero or a bare exponent, as in 007 and 12E3, marks a code rather than a number. */
const pattern = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[-+]?(?!0\\d)(?!\\d+E\\d+$)(\\d+|[1-9]\\d{0,2}([${group} '’\u00a0\u202f]\\d{3})+|(?=[${mark}]\\d))([${mark}]\\d+)?([eE][-+]?\\d+)?$`,
  );

const PATTERNS = { point: pattern('.', ','), comma: pattern(',', '.') };

/** Undefined unless the text is a number with this decimal mark, and one whose digits a double keeps. */
export function parseNumber(written: string, mark: DecimalMark): number | undefined {
  const text = written
    .replace(/[\u2212\u2010-\u2013]/g, '-')
    .replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'));
  if (!PATTERNS[mark].test(text)) return undefined;
  const plain = text.replace(mark === 'point' ? /[^-+.\deE]/g : /[^-+,\deE]/g, '').replace(',', '.');
  const value = Number(plain);
  return (/[.eE]/.test(plain) ? Number.isFinite(value) : Number.isSafeInteger(value)) ? value : undefined;
}

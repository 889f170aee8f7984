import { guardFormula } from '../../text/formulas.js';
import type { Value, ValueType } from '../result.js';
import type { Encoder } from './index.js';
import { valueText } from './text.js';

/** RFC 4180. Null is an empty field, and empty text a quoted one. */
export const encodeCsv: Encoder = async function* ({ columns, batches }) {
  yield Buffer.from(`${columns.map(({ name }) => field(name, { kind: 'text' })).join()}\r\n`);
  for await (const batch of batches) {
    yield Buffer.from(
      batch.map((row) => `${row.map((value, at) => field(value, columns[at]!.type)).join()}\r\n`).join(''),
    );
  }
};

function field(value: Value, type: ValueType): string {
  if (value === null) return '';
  const text = type.kind === 'text' ? guardFormula(valueText(value, type)) : valueText(value, type);
  // Semicolons and tabs separate fields in some locales.
  return text === '' || /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

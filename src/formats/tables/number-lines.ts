import { InputError } from '../../../storage/errors.js';
import { type Line, linesOf, plainSigns } from '../saved-text.js';
import { isWorkbook, readSheet } from './sheet.js';
import { type Cell, textOf } from './table.js';

/** With an exponent, a sheet's 1.125 can't be taken for over a thousand, whatever its text cells hold. */
const written = (cell: Cell): string =>
  typeof cell !== 'string' && cell.type === 'number' && /\.\d{3}$/.test(cell.text)
    ? `${cell.text}e0`
    : plainSigns(textOf(cell)).replace(/[\s;]+/g, ' ');

/** The lines of a table of numbers, from text or from a workbook's only sheet. */
export function numberLines(bytes: Uint8Array, name: string): Line[] {
  if (isWorkbook(bytes, name)) {
    const { rows } = readSheet(bytes, name, { warn: () => undefined }, 'Save the one that you mean as CSV.');
    const lines = rows.map(({ number, cells }) => ({ number, text: cells.map(written).join(';') }));
    return [{ number: 0, text: 'sep=;' }, ...lines];
  }
  const lines = linesOf(bytes);
  if (!lines.some(({ text }) => text.includes('\0'))) return lines;
  throw new InputError(`${name} is not text. Save it as CSV, xlsx or .npy.`);
}

import { InputError } from '../../../storage/errors.js';
import type { Line } from '../saved-text.js';
import { numberLines } from '../tables/number-lines.js';
import { type Row, rowsOf, valueOf } from './cells.js';
import { doubtAbout, isLostValue } from './first-value.js';
import { isCounter, parseColumns } from './read.js';

export interface List {
  values: number[];
  /** A warning, if what was taken for the file's heading may be a lost value. */
  doubt?: string | undefined;
}

const STARTS_AS_NUMBER = /^[\s"]*[-+]?\.?\d/;
/** `index,angle`, or as pandas writes it `,0`. */
const TWO_HEADINGS = /^\s*(""|"?\p{L}[^,]*)?,"?[\p{L}\d]/u;

/** Without the brackets of JSON and NumPy, between which a comma is never a decimal one, and without degree signs. */
function bareLines(lines: Line[]): Line[] {
  const isBracketed = lines.some(({ text }) => /^\s*\[+\s*([-+.\d]|$)/.test(text));
  return lines.map(({ number, text }) => {
    const bare = text.replace(/[°[\]]|(?<=\d)\s*#.*/g, '').replace(/(?<=\d)[\s,;]+$/, '');
    return { number, text: isBracketed ? bare.replaceAll(',', ' ') : bare };
  });
}

function withoutEmptyColumns(rows: Row[]): Row[] {
  const first = rows.reduce(
    (least, { cells, isComment }) => (isComment ? least : Math.min(least, cells.findIndex(Boolean))),
    Infinity,
  );
  return rows.map((row) => (row.isComment ? row : { ...row, cells: row.cells.slice(first) }));
}

/**
 * Numbers in a column, in a row or in wrapped rows, below any titles. Of a table it takes the column whose heading
 * fits `usualName`, or else the only one that doesn't number the rows.
 */
export function parseList(bytes: Uint8Array, name: string, usualName: RegExp): List {
  const lines = bareLines(numberLines(bytes, name));
  const top = lines.findIndex(({ text }) => STARTS_AS_NUMBER.test(text));
  const hasPairs = top === lines.length - 1 || TWO_HEADINGS.test(lines[top - 1]?.text ?? '');
  const split = rowsOf(lines, hasPairs ? 2 : 1, true);
  const rows = withoutEmptyColumns(split.rows);
  const start = rows.findIndex(
    (row) => isLostValue(row) || (!row.isComment && STARTS_AS_NUMBER.test(row.cells[0]!)),
  );
  if (start < 0) return listInTable(bytes, name, usualName);
  const body = rows.slice(start).filter(({ isComment }) => !isComment);
  const width = body[0]!.cells.length;
  const heading = rows[start - 1]?.cells ?? [];
  const isNumbered = body.length > 2 && isCounter(body.map(({ cells }) => Number(cells[0])));
  if (width > 1 && body.length > 1 && (heading.length === width || isNumbered))
    return listInTable(bytes, name, usualName);

  const numbers = body.map(({ cells, line }) =>
    cells.map((cell) => {
      const value = valueOf(cell, split.mark);
      if (typeof value === 'number' && Number.isFinite(value)) return value;
      throw new InputError(
        `${name} holds "${cell.slice(0, 40)}" on line ${line}. Put a number in its place.`,
      );
    }),
  );
  // pandas puts 0, 1, 2… above a row of values, and the row's own number before it.
  const [first, second] = numbers;
  if (numbers.length === 2 && width > 2 && isCounter(first!) && !second!.every(Number.isInteger))
    return { values: second! };
  if (numbers.length === 1 && heading[0] === '' && heading.length === width)
    return { values: first!.slice(1) };
  return { values: numbers.flat(), doubt: doubtAbout(rows.slice(0, start), name) };
}

function listInTable(bytes: Uint8Array, name: string, usualName: RegExp): List {
  const { columns } = parseColumns(bytes, name, 2);
  const named = columns.filter(({ heading }) => usualName.test(heading));
  const likely =
    named.length > 0
      ? named
      : columns.filter(({ real }, at) => at === columns.length - 1 || !isCounter(real));
  if (likely.length === 1 && !likely[0]!.imaginary) return { values: likely[0]!.real };
  const headings = columns.slice(0, 10).map(({ heading }, at) => `"${heading || at + 1}"`);
  throw new InputError(
    `${name} has the columns ${headings.join(', ')}, and is no list of real numbers. Keep only the one that you mean.`,
  );
}

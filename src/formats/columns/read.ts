import { counted, InputError } from '../../../storage/errors.js';
import { printable } from '../../text/printable.js';
import { numberLines } from '../tables/number-lines.js';
import { commonest } from '../tables/table.js';
import { type Row, rowsOf, type Value, valueOf } from './cells.js';
import { DATE, doubtAbout, isLostValue, MISSING } from './first-value.js';

export interface Column {
  /** With the unit below it, if the file has a row of those. Empty if there is none. */
  heading: string;
  real: number[];
  /** Null unless a cell is written as a complex number. */
  imaginary: number[] | null;
}

/** Columns of finite numbers, all of one length. */
export interface Columns {
  columns: Column[];
  /** The line of each row. */
  lines: number[];
  /** The titles and comments above the first row, where a unit may be named, without quantities such as "70 mm". */
  preamble: string;
  /** A warning, if what was taken for a lone column's heading may be a lost value. */
  doubt?: string | undefined;
}

type ReadRow = Row & { values: (Value | undefined)[]; count: number };

/** Whether the numbers are 0, 1, 2… or 1, 2, 3… */
export const isCounter = (values: readonly unknown[]): boolean =>
  [0, 1].some((first) => values.every((value, at) => value === first + at));

/** Real or complex numbers in text, with any separator, and perhaps titles, headings, comments and columns of names. */
export function parseColumns(bytes: Uint8Array, name: string, leastColumns = 1): Columns {
  const { rows: split, mark } = rowsOf(numberLines(bytes, name), leastColumns);
  const rows = split.map((row): ReadRow => {
    const values = row.isComment ? [] : row.cells.map((cell) => valueOf(cell, mark));
    return { ...row, values, count: values.filter((value) => value !== undefined).length };
  });
  const numeric = rows.filter(({ count }) => count > 0);
  if (numeric.length === 0) throw new InputError(`${name} holds no numbers. Check the path.`);
  const usual = commonest(numeric.map(({ count }) => count)).value;
  const width = numeric.findLast(({ count }) => count === usual)!.cells.length;
  let start = rows.findIndex((row) => isData(row, usual, width) || (width === 1 && isLostValue(row)));
  if (numbersTheColumns(rows[start]!, rows[start + 1])) start++;
  const isFooter = ({ cells, count, isComment }: ReadRow): boolean =>
    isComment ||
    /^(total|sum|mean|average)\b/i.test(cells[0]!) ||
    (count === 0 && (cells.length !== width || /^end\b/i.test(cells[0]!)));
  const above = rows.slice(0, start);
  const headings = above.filter(({ cells }) => cells.length === width).slice(-2);
  const body = rows
    .slice(start, rows.findLastIndex((row) => !isFooter(row)) + 1)
    .filter(
      (row) =>
        !row.isComment &&
        !(row.count === 0 && headings.some(({ cells }) => cells.join() === row.cells.join())),
    );

  const kept = [...Array(width).keys()].filter((at) =>
    body.some(({ cells, values }) => values[at] !== undefined || !isLabel(cells[at] ?? '')),
  );
  for (const row of body) check(row, kept, width, name);
  const columns = kept.map((at): Column => {
    const values = body.map((row) => row.values[at]!);
    const [upper, lower] = [headings.at(-2), headings.at(-1)].map((row) => row?.cells[at] ?? '');
    return {
      heading: headings.at(-1)?.cells.every(isUnit) ? `${upper} ${lower}`.trim() : lower!,
      real: values.map((value) => (typeof value === 'number' ? value : value[0])),
      imaginary: values.some(Array.isArray)
        ? values.map((value) => (typeof value === 'number' ? 0 : value[1]))
        : null,
    };
  });
  return {
    columns,
    doubt: width === 1 ? doubtAbout(above, name) : undefined,
    lines: body.map(({ line }) => line),
    preamble: above
      .flatMap(({ cells }) => cells)
      .join(' ')
      .replace(/\d\s*\p{L}+/gu, ''),
  };
}

/** Whether a row holds values, sound or not, and is no title or heading. */
function isData({ cells, count, values, isComment }: ReadRow, usual: number, width: number): boolean {
  if (count * 2 > usual && (count * 2 > cells.length || cells.length === width)) return true;
  if (isComment || cells.length !== width) return false;
  const others = cells.filter((_, at) => values[at] === undefined);
  return (
    values.some((value) => value !== undefined && !Number.isInteger(value)) ||
    MISSING.test(cells[0]!) ||
    (count > 0 && others.every((cell) => /^$|(^|\s)\d/.test(cell)))
  );
}

/** A name, a date or a time of day. */
const isLabel = (cell: string): boolean =>
  (/^$|^\p{L}/u.test(cell) || DATE.test(cell)) && !MISSING.test(cell);

const isUnit = (cell: string): boolean =>
  /^[([]?([kmgt]?hz|[mμunp]?[sv]|[cm]?m|db|deg|rad|°|re|im|real|imag|-|)[)\]]?$/i.test(cell);

/** pandas heads its columns 0, 1, 2… */
function numbersTheColumns({ values, cells }: ReadRow, next: ReadRow | undefined): boolean {
  const numbers = values.filter((value) => value !== undefined);
  const isAboveIndex = cells[0] === '' && next?.values[0] !== undefined;
  const isFractional = next?.values.some((value) => value !== undefined && !Number.isInteger(value)) ?? false;
  return isCounter(numbers) && (isAboveIndex || (numbers.length > 3 && isFractional));
}

const isSound = (value: Value | undefined): boolean =>
  Number.isFinite(Array.isArray(value) ? value[0] + value[1] : value);

function check({ cells, values, line }: ReadRow, kept: readonly number[], width: number, name: string): void {
  const wrong = kept.find((at) => at < cells.length && !isSound(values[at]));
  if (wrong !== undefined) {
    const what = cells[wrong] ? `holds "${printable(cells[wrong].slice(0, 40))}"` : 'has an empty cell';
    throw new InputError(
      `${name} ${what} on line ${line}, in column ${wrong + 1}. Put a number in its place.`,
    );
  }
  if (cells.length <= kept.at(-1)! || values.slice(width).some((value) => value !== undefined))
    throw new InputError(
      `${name} has ${counted(cells.length, 'value')} on line ${line}, and ${width} on most others. Mend that line, or copy the file again.`,
    );
}

import { parseDate } from './dates.js';
import { type DecimalMark, parseNumber } from './numbers.js';
import {
  type Cell,
  type ColumnType,
  DATE_ORDERS,
  DECIMAL_MARKS,
  type Table,
  type TableReading,
  textOf,
} from './table.js';

/** Dates and times are ISO 8601 text. */
export type CellValue = string | number | boolean | null;

interface TypedColumn {
  name: string;
  type: ColumnType;
  values: CellValue[];
}

const MISSING =
  /^(|na|n\/a|n\.a\.|nan|nat|null|<na>|\\n|#(n\/a|nv|null!|div\/0!|value!|ref!|num!|name\?)|--|\[not (available|applicable)\])$/i;
/** Among words these may be labels: no treatment, a negative stain. Among numbers or dates they are gaps. */
const MAYBE_MISSING = /^([-–—?.]|none|nil|unknown|missing|n\.?d\.?|not (available|applicable|reported))$/i;
const TRUE = /^(true|wahr|vrai|verdadero|vero)$/i;
const FALSE = /^(false|falsch|faux|falso)$/i;

const matches = (cell: Cell, pattern: RegExp): boolean => typeof cell === 'string' && pattern.test(cell);

const isGap = (cell: Cell): boolean => matches(cell, MISSING) || matches(cell, MAYBE_MISSING);

/** Each cell's value; undefined if any has none. */
function readAll<T>(cells: Cell[], read: (cell: Cell) => T | undefined): (T | null)[] | undefined {
  const values: (T | null)[] = [];
  for (const cell of cells) {
    const value = isGap(cell) ? null : read(cell);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values.some((value) => value !== null) ? values : undefined;
}

const numbersOf = (cells: Cell[], mark: DecimalMark): (number | null)[] | undefined =>
  readAll(cells, (cell) =>
    typeof cell === 'string'
      ? parseNumber(cell, mark)
      : cell.type === 'number'
        ? Number(cell.text)
        : undefined,
  );

function booleanOf(cell: Cell): boolean | undefined {
  if (typeof cell !== 'string' && cell.type === 'text') return undefined;
  return TRUE.test(textOf(cell)) ? true : FALSE.test(textOf(cell)) ? false : undefined;
}

/** A column's values under each of two conventions, where it can be read so. */
type Readings = (CellValue[] | undefined)[];

/** The convention that the columns which allow just one agree on, or -1. */
function agreed(columns: Readings[]): number {
  const shown = new Set(columns.filter(([a, b]) => !a !== !b).map(([first]) => (first ? 0 : 1)));
  return shown.size === 1 ? [...shown][0]! : -1;
}

/** The first of a few cells, such as `<0.1`, that keep a column from being one of numbers. Codes such as 007 are meant to. */
function fewThatAreNoNumbers(cells: Cell[]): number | undefined {
  const isNumber = cells.map((cell) => DECIMAL_MARKS.some((mark) => numbersOf([cell], mark)));
  const odd = [...cells.keys()].filter(
    (at) => !isNumber[at] && !isGap(cells[at]!) && !/^\d*$/.test(textOf(cells[at]!)),
  );
  return odd.length * 2 <= isNumber.filter(Boolean).length ? odd[0] : undefined;
}

/** A column as it was written, with null where a value is missing. */
export const textValues = ({ rows }: Table, column: number): (string | null)[] =>
  rows.map(({ cells }) => (matches(cells[column]!, MISSING) ? null : textOf(cells[column]!)));

/** These columns, each in the narrowest type that holds all its values. What is ambiguous stays text, with a warning. */
export function typedColumns(
  table: Table,
  positions: number[],
  { decimal, dateOrder, warn }: TableReading,
): TypedColumn[] {
  const columns = positions.map((at) => table.rows.map(({ cells }) => cells[at]!));
  const numbers = columns.map((cells) => DECIMAL_MARKS.map((mark) => numbersOf(cells, mark)));
  const dates = columns.map((cells) =>
    DATE_ORDERS.map((order) =>
      readAll(cells, (cell) =>
        typeof cell !== 'string' && cell.type === 'text' ? undefined : parseDate(textOf(cell), order),
      ),
    ),
  );
  const mark = decimal ? DECIMAL_MARKS.indexOf(decimal) : agreed(numbers);
  const order = dateOrder ? DATE_ORDERS.indexOf(dateOrder) : agreed(dates);

  return columns.map((cells, at): TypedColumn => {
    const name = table.header[positions[at]!]!;
    const choose = ([first, second]: Readings, choice: number, flag: string): CellValue[] | undefined => {
      const row = first && second ? first.findIndex((value, each) => value !== second[each]) : -1;
      if (row < 0) return first ?? second;
      if (choice >= 0) return choice === 0 ? first : second;
      warn(
        `"${textOf(cells[row]!)}" in row ${table.rows[row]!.number} of ${table.name} may be ${first![row]} or ` +
          `${second![row]}, so "${name}" was kept as text. Say which with ${flag}.`,
      );
      return undefined;
    };
    // Where the decimal mark is a comma, spreadsheets separate values with semicolons.
    const pointIsLikely =
      table.delimiter !== ';' && (table.delimiter === ',' || !cells.some((cell) => matches(cell, /,/)));
    const asNumbers = choose(numbers[at]!, mark < 0 && pointIsLikely ? 0 : mark, '--decimal point or comma');
    if (asNumbers) {
      const isWhole = asNumbers.every((value) => value === null || Number.isSafeInteger(value));
      return { name, type: isWhole ? 'integer' : 'number', values: asNumbers };
    }
    const asDates = choose(dates[at]!, order, '--date-order dmy or mdy');
    if (asDates)
      return {
        name,
        type: asDates.some((value) => String(value).includes('T')) ? 'timestamp' : 'date',
        values: asDates,
      };
    const asBooleans = readAll(cells, booleanOf);
    if (asBooleans) return { name, type: 'boolean', values: asBooleans };
    const odd = fewThatAreNoNumbers(cells);
    if (odd !== undefined)
      warn(
        `"${name}" was kept as text, since "${textOf(cells[odd]!)}" in row ${table.rows[odd]!.number} of ${table.name} is no number.`,
      );
    return { name, type: 'text', values: textValues(table, positions[at]!) };
  });
}

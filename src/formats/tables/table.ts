export type ColumnType = 'text' | 'integer' | 'number' | 'boolean' | 'date' | 'timestamp';

/** A cell whose type the file states. Its text has a decimal point, or is ISO 8601, whatever the locale. */
interface TypedCell {
  type: Exclude<ColumnType, 'integer'>;
  text: string;
}

/** Plain text has yet to be typed. An empty cell is ''. */
export type Cell = string | TypedCell;

export interface TableRow {
  /** As the user's editor counts: the line of a text file, or the row of a sheet. */
  number: number;
  cells: Cell[];
}

export interface Table {
  /** What messages call it. */
  name: string;
  sheet?: string | undefined;
  /** Of a text file. */
  delimiter?: string | undefined;
  /** Not empty, and distinct in any letter case. */
  header: string[];
  /** Each as long as the header. None is blank. */
  rows: TableRow[];
}

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy'] as const;

/** Settles what a file leaves open. */
export interface TableOptions {
  /** A workbook's sheet, by name or by number from 1. */
  sheet?: string | undefined;
  /** The code page of a text file that isn't Unicode, such as `windows-1250`. */
  encoding?: string | undefined;
  /** Whether 1,234 is about one (`comma`) or over a thousand (`point`). */
  decimal?: (typeof DECIMAL_MARKS)[number] | undefined;
  /** Whether 01/02/2024 is in February (`dmy`) or January (`mdy`). */
  dateOrder?: (typeof DATE_ORDERS)[number] | undefined;
}

export interface TableReading extends TableOptions {
  warn: (message: string) => void;
  /** Knows a name that the header is likely to have, and a title is not. */
  isKnownName?: (text: string) => boolean;
}

export const textOf = (cell: Cell): string => (typeof cell === 'string' ? cell : cell.text);

/** Without the spaces around it, the invisible ones that come with pasted text included. */
export const trimmed = (text: string): string =>
  text.replace(/^[\u200b\u200e\u200f]+|(?<![\u200b\u200e\u200f])[\u200b\u200e\u200f]+$/g, '').trim();

/** The separator that Excel's `sep=` line names, if this is one. */
export const declaredSeparator = (line: string): string | undefined =>
  /^\s*"?sep=(\\t|.)"?[,;\t ]*$/i.exec(line)?.[1]!.replace('\\t', '\t');

export const foldCase = (text: string): string => text.normalize('NFC').toLowerCase();

/** The commonest of some numbers; of equally common ones, the greatest. */
export function commonest(values: readonly number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { value, count };
}

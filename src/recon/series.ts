import { InputError, UsageError } from '../../storage/errors.js';
import { withArrayFile } from '../formats/arrays/open.js';
import { readWhole } from '../formats/arrays/slab-array.js';
import { rowsOf, valueOf } from '../formats/columns/cells.js';
import { doubtAbout, isLostValue } from '../formats/columns/first-value.js';
import { linesOf, readSaved } from '../formats/saved-text.js';
import { printable } from '../text/printable.js';
import { checkFinite } from './finite.js';
import { namesFile } from './options.js';

const MAX_NUMBERS = 2 ** 20;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export interface Series {
  values: number[];
  /** The path, if they came from a file. */
  file?: string;
  /** A warning, if what was taken for the file's heading may be a lost value. */
  doubt?: string | undefined;
}

/** The numbers of a `series` option. `count` is how many `first:last` is to give. */
export async function readSeries(
  given: string | readonly number[],
  flag: string,
  count: number,
): Promise<Series> {
  if (typeof given !== 'string') return { values: [...given] };
  const isFile: boolean = namesFile({ type: 'series', about: '' }, given);
  if (isFile) return { ...(await readNumberFile(given)), file: given };
  const isRange = given.includes(':');
  const words = given.split(isRange ? ':' : ',').map((word) => word.trim());
  const values = words.map((word) => (NUMBER.test(word) ? Number(word) : NaN));
  const series = isRange ? rangeOf(values, count) : values;
  if (series.length > 0 && series.every(Number.isFinite)) return { values: series };
  throw new UsageError(
    `${flag} ${given} gives no numbers. Write first:last:step, first:last, a list with commas, or a file's path.`,
  );
}

function rangeOf([first = NaN, last = NaN, step, ...surplus]: number[], count: number): number[] {
  // A step that was rounded, such as 0.3333, still reaches the end.
  const length = step === undefined ? count : Math.floor((last - first) / step + 0.1) + 1;
  if (surplus.length > 0 || !(length >= 1 && length <= MAX_NUMBERS)) return [];
  const each = step ?? (last - first) / Math.max(1, count - 1);
  return Array.from({ length }, (_, at) => first + at * each);
}

async function readNumberFile(path: string): Promise<Series> {
  if (!/\.npy$/i.test(path)) return numbersIn(await readSaved(path), path);
  const array = await withArrayFile(path, async (file) => readWhole(await file.array(undefined, 1)));
  checkFinite(array, path, ['row', 'column']);
  return { values: [...array.values] };
}

/** Numbers in a column or in rows. Comments, blank lines, and headings above the first number are passed over. */
function numbersIn(bytes: Uint8Array, name: string): Series {
  const lines = linesOf(bytes).map(({ number, text }) => ({
    number,
    text: text.replace(/[°[\]]|(?<=\d)\s*#.*/g, '').replace(/(?<=\d)[\s,;]+$/, ''),
  }));
  const { rows, mark } = rowsOf(lines, 1, true);
  const start = rows.findIndex(
    (row) => isLostValue(row) || (!row.isComment && /^[-+]?\.?\d/.test(row.cells[0]!)),
  );
  if (start < 0) throw new InputError(`${name} holds no numbers. Write one on each line.`);
  const values = rows.slice(start).flatMap(({ cells, line, isComment }) =>
    (isComment ? [] : cells).map((cell) => {
      const value = valueOf(cell, mark);
      if (typeof value === 'number' && Number.isFinite(value)) return value;
      throw new InputError(
        `${name} holds "${printable(cell.slice(0, 40))}" on line ${line}. Put a number in its place.`,
      );
    }),
  );
  return { values, doubt: doubtAbout(rows.slice(0, start), name) };
}

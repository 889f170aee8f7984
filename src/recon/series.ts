import { formatCount, InputError, UsageError } from '../../storage/errors.js';
import { withArrayFile } from '../formats/arrays/open.js';
import { readWhole } from '../formats/arrays/slab-array.js';
import { InputFile } from '../formats/input-file.js';
import { decodeText } from '../text/decode.js';
import { printable } from '../text/printable.js';
import { checkFinite } from './finite.js';
import { namesFile } from './options.js';

const MAX_NUMBERS = 2 ** 20;
const MAX_TEXT_BYTES = 2 ** 25;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export interface Series {
  values: number[];
  /** The path, if they came from a file. */
  file?: string;
}

/** The numbers of a `series` option. `count` is how many `first:last` is to give. */
export async function readSeries(
  given: string | readonly number[],
  flag: string,
  count: number,
): Promise<Series> {
  if (typeof given !== 'string') return { values: [...given] };
  if (namesFile({ type: 'series', about: '' }, given as unknown))
    return { values: await readNumberFile(given), file: given };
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

async function readNumberFile(path: string): Promise<number[]> {
  if (/\.npy$/i.test(path)) {
    const array = await withArrayFile(path, async (file) => readWhole(await file.array(undefined, 1)));
    checkFinite(array, path, ['row', 'column']);
    return [...array.values];
  }
  const file = await InputFile.open(path, path);
  try {
    if (file.size > MAX_TEXT_BYTES)
      throw new InputError(
        `${path} has ${formatCount(file.size)} bytes, too many for a list of numbers. Check the path.`,
      );
    return numbersIn(decodeText(await file.read(0, file.size, 'its text'), path), path);
  } finally {
    await file.close();
  }
}

/** One column or one row of numbers. Comments, blank lines, and headings above the first number are passed over. */
function numbersIn(text: string, name: string): number[] {
  const lines = text
    .normalize('NFKC')
    .replaceAll('\u2212', '-')
    .split(/\r\n?|\n/)
    .map((line, at) => ({
      number: at + 1,
      text: line
        .replace(/#.*/, '')
        .replace(/["°[\]]/g, '')
        .replace(/^[\s;]+|[\s,;]+$/g, '')
        .replace('\x1a', ''),
    }))
    .filter((line) => line.text !== '');
  const start = lines.findIndex((line) => /^[-+]?(\.?\d|(nan|inf(inity)?)\b)/i.test(line.text));
  if (start < 0) throw new InputError(`${name} holds no numbers. Write one on each line.`);
  const rows = lines.slice(start);
  const hasDecimalCommas =
    rows.length > 1 && rows.every((row) => /^[^\s,;.]+(,\d+(e[-+]?\d+)?)?$/i.test(row.text));
  return rows.flatMap((row) => {
    const words = hasDecimalCommas ? [row.text.replace(',', '.')] : row.text.split(/[\s,;]+/);
    const wrong = words.find((word) => !NUMBER.test(word) || !Number.isFinite(Number(word)));
    if (wrong === undefined) return words.map(Number);
    throw new InputError(
      `${name} holds "${printable(wrong.slice(0, 40))}" on line ${row.number}. Put a number in its place.`,
    );
  });
}

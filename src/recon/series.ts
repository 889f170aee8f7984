import { UsageError } from '../../storage/errors.js';
import { withArrayFile } from '../formats/arrays/open.js';
import { readWhole } from '../formats/arrays/slab-array.js';
import { type List, parseList } from '../formats/columns/list.js';
import { readSaved } from '../formats/saved-text.js';
import { checkFinite } from './finite.js';
import { namesFile } from './options.js';

const MAX_NUMBERS = 2 ** 20;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

interface Series extends List {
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
  if (!/\.npy$/i.test(path)) return parseList(await readSaved(path), path, /angle|tilt|theta|θ|deg/i);
  const array = await withArrayFile(path, async (file) => readWhole(await file.array(undefined, 1)));
  checkFinite(array, path, ['row', 'column']);
  return { values: [...array.values] };
}

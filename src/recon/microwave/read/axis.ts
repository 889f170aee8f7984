import { counted, InputError, UsageError } from '../../../../storage/errors.js';
import { type Column, isCounter } from '../../../formats/columns/read.js';
import { HERTZ, SECONDS, timesTenTo } from '../../../formats/units.js';
import { namesFile } from '../../options.js';
import { readSeries } from '../../series.js';
import { wordsIn } from './names.js';
import type { ReadingOptions } from './options.js';
import type { Domain } from './scan.js';
import type { Hints } from './sweep.js';
import { readTable, transposed } from './table.js';

export const NOUNS = { frequency: 'frequencies', time: 'times' } as const;

/** What a column's heading says that it is an axis of. */
export function domainIn(heading: string): Domain | undefined {
  const words = wordsIn(heading);
  if (words.some((word) => HERTZ.has(word) || /^(fre[qk]|fréq|stimulus)/.test(word)) || words.join() === 'f')
    return 'frequency';
  const isTime =
    words.some((word) => /^(times?|delay|zeit|[np]s)$/.test(word)) || /^t(,.?s)?$/.test(words.join());
  return isTime && !/^t\d/i.test(heading) ? 'time' : undefined;
}

/** In hertz or seconds. Where `heading` names no unit, only one is plausible for microwaves, and a warning names it. */
export function inBaseUnits(
  values: number[],
  domain: Domain,
  heading: string,
  source: string,
  warn: Hints['warn'],
): number[] {
  const units = domain === 'frequency' ? HERTZ : SECONDS;
  let unit = wordsIn(heading).find((word) => units.has(word));
  if (unit === undefined) {
    const most = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (domain === 'frequency' ? most >= 1e6 : most < 1e-3) return values;
    unit = domain === 'frequency' ? (most < 300 ? 'GHz' : 'MHz') : most < 300 ? 'ns' : 'ps';
    const base = domain === 'frequency' ? 'hertz' : 'seconds';
    warn(
      `The ${NOUNS[domain]} in ${source} reach ${most} and have no unit, so they were read as ${unit}. If that is wrong, give them in ${base}.`,
    );
  }
  const power = units.get(unit.toLowerCase())!;
  const scaled = values.map((value) => timesTenTo(value, power));
  if (domain === 'time' || scaled.every((hertz) => hertz < 1e14)) return scaled;
  throw new InputError(
    `${source} names the unit ${unit} above frequencies such as ${values.at(-1)}. Mend its heading.`,
  );
}

export interface GivenAxis {
  domain: Domain;
  /** What messages call it. */
  source: string;
  /** Undefined for `first:last`, which fits any scan. */
  points: number | undefined;
  file?: string;
  values(points: number): Promise<number[]>;
}

/** The axis that --frequencies or --times gives. */
export async function givenAxis(
  { frequencies, times }: ReadingOptions,
  warn: Hints['warn'],
): Promise<GivenAxis | undefined> {
  if (frequencies !== undefined && times !== undefined)
    throw new UsageError('A scan is in one domain. Give --frequencies or --times, not both.');
  const given = frequencies ?? times;
  if (given === undefined) return undefined;
  const domain = frequencies === undefined ? 'time' : 'frequency';
  const flag = `--${NOUNS[domain]}`;
  if (typeof given === 'string' && namesFile({ type: 'series', about: '' }, given)) {
    const { columns, preamble, doubt } = await readTable(given);
    if (doubt) warn(doubt);
    const { real, heading } = onlyColumn(columns, given, domain);
    const values = inBaseUnits(real, domain, `${heading} ${preamble}`, given, warn);
    return { domain, source: given, file: given, points: values.length, values: async () => values };
  }
  const read = async (points: number): Promise<number[]> => (await readSeries(given, flag, points)).values;
  const { length } = await read(2);
  const points = length === (await read(3)).length ? length : undefined;
  return {
    domain,
    source: flag,
    points,
    values: async (count) => inBaseUnits(await read(count), domain, '', flag, warn),
  };
}

function onlyColumn(columns: Column[], path: string, domain: Domain): Column {
  if (columns[0]!.real.length === 1 && columns.length > 1) return transposed(columns)[0]!;
  const headed = columns.filter(({ heading }) => domainIn(heading) === domain);
  const likely =
    headed.length > 0
      ? headed
      : columns.filter(({ real }, at) => at === columns.length - 1 || !isCounter(real));
  if (likely.length === 1 && !likely[0]!.imaginary) return likely[0]!;
  throw new InputError(
    `${path} has ${counted(columns.length, 'column')}, and is no list of ${NOUNS[domain]}. Write one real number on each line.`,
  );
}

export const sameAxis = (one: readonly number[], other: readonly number[]): boolean => {
  // Files round to different numbers of digits.
  const tolerance = Math.abs(one.at(-1)! - one[0]!) / one.length / 50;
  return one.length === other.length && one.every((value, at) => Math.abs(value - other[at]!) <= tolerance);
};

export function describeAxis(axis: readonly number[], domain: Domain): string {
  const [first, last] = [axis[0]!, axis.at(-1)!].map((value) =>
    Number((value * (domain === 'time' ? 1e9 : 1e-9)).toPrecision(7)),
  );
  return `${counted(axis.length, 'point')} from ${first} to ${last} ${domain === 'time' ? 'ns' : 'GHz'}`;
}

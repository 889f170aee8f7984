import { counted, InputError } from '../../../../storage/errors.js';
import { type Column, type Columns, isCounter } from '../../../formats/columns/read.js';
import { PAIR_FORMATS } from '../../../formats/units.js';
import { domainIn, inBaseUnits } from './axis.js';
import { pairsIn, wordsIn } from './names.js';
import type { Domain } from './scan.js';
import type { Hints, Sweep, Trace } from './sweep.js';
import { transposed } from './table.js';

/** Where a heading has words of two parts, as "Magnitude (dB)" does, the earlier part is meant. */
const PARTS = {
  radians: /^rad(ians?)?$/,
  degrees: /^(deg(rees?)?|°|ang(le)?s?|phases?|arg)$/,
  decibels: /^(dbs?|logmag|log)$/,
  magnitude: /^(mag(nitude)?s?|abs|amp(litude)?|lin)$/,
  imaginary: /^(ims?|imag(inary)?s?)$/,
  real: /^(res?|reals?)$/,
};
type Part = keyof typeof PARTS;

const partIn = ({ heading }: Column): Part | undefined =>
  (Object.keys(PARTS) as Part[]).find((part) => wordsIn(heading).some((word) => PARTS[part].test(word)));

const isSecondPart = (column: Column): boolean =>
  ['imaginary', 'degrees', 'radians'].includes(partIn(column) ?? '');

export const SENDER = /^(tx|transmit(ter)?|sender|source|from)\b/i;
export const RECEIVER = /^(rx|receiver?|to)\b/i;
const bare = ({ heading }: Column): string => (/\d/.test(heading) ? '' : wordsIn(heading).join(' '));

/** The traces in a table that has a column or two for each, or a row for each, or a row for each sample. */
export function sweepOfColumns(table: Columns, path: string, hints: Hints): Sweep {
  if (table.doubt) hints.warn(table.doubt);
  const ends = [SENDER, RECEIVER].map((pattern) =>
    table.columns.find((column) => pattern.test(bare(column))),
  );
  const [sender, receiver] = ends;
  if (!sender || !receiver) return wideSweep(upright(withAxisHeading(table), hints), path, hints);
  const rowsOfPair = new Map<string, number[]>();
  sender.real.forEach((from, row) => {
    const key = `${from},${receiver.real[row]}`;
    (rowsOfPair.get(key) ?? rowsOfPair.set(key, []).get(key)!).push(row);
  });
  const sweeps = [...rowsOfPair.values()].map((rows) => {
    const pick = (values: number[]): number[] => rows.map((row) => values[row]!);
    const columns = table.columns
      .filter((column) => !ends.includes(column) && column.heading !== '')
      .map(({ heading, real, imaginary }) => ({
        heading,
        real: pick(real),
        imaginary: imaginary && pick(imaginary),
      }));
    const sweep = wideSweep(columns, path, hints);
    sweep.traces[0]!.pair = [sender.real[rows[0]!]!, receiver.real[rows[0]!]!];
    return sweep;
  });
  const odd = sweeps.find(
    ({ axis, traces }) => traces.length > 1 || !axis || axis.join() !== sweeps[0]!.axis!.join(),
  );
  if (!odd) return { ...sweeps[0]!, traces: sweeps.flatMap(({ traces }) => traces) };
  throw new InputError(
    `${path} lists antennas by the row, and the pair ${odd.traces[0]!.pair!.join(', ')} lacks one value at each frequency or time. Give every pair the same rows.`,
  );
}

/** A comment such as "# frequency in GHz, then S11" heads the first column, if that is an axis. */
function withAxisHeading({ columns, preamble }: Columns): Column[] {
  const [first, ...rest] = columns as [Column, ...Column[]];
  const heading = /\b(freq|time)[a-z]*\W*(in )?([kmgt]?hz|[mnp]?s)\b/i.exec(preamble)?.[0];
  return heading && !first.heading && rest.length > 0 && isAxis(first)
    ? [{ ...first, heading }, ...rest]
    : columns;
}

/** Turns a table whose counts fit only with a row for each channel. */
function upright(columns: Column[], { points, channels }: Hints): Column[] {
  const [height, width] = [columns[0]!.real.length, columns.length];
  const fits = (count: number): boolean =>
    [count, count - 1, count / 2, (count - 1) / 2].some((each) => channels.includes(each));
  const isTurned =
    points === undefined
      ? height === 1 || (width > height && !fits(width) && channels.includes(height))
      : height !== points && width === points;
  return isTurned && !columns.some(({ heading }) => domainIn(heading)) ? transposed(columns) : columns;
}

function wideSweep(all: Column[], path: string, hints: Hints): Sweep {
  let columns = all;
  const isIndex = ({ real, imaginary, heading }: Column): boolean =>
    !imaginary && real.length > 2 && isCounter(real) && !domainIn(heading);
  if (columns.length > 1 && isIndex(columns[0]!)) columns = columns.slice(1);
  const axis =
    columns.find(({ heading }) => domainIn(heading)) ??
    (columns.length > 1 && isAxis(columns[0]!) ? columns[0] : undefined);
  // Some analysers repeat the axis before each trace.
  columns = columns.filter(
    (column) => column !== axis && !(axis && column.real.every((value, at) => value === axis.real[at])),
  );
  if (columns.length === 0) throw new InputError(`${path} holds an axis and no signal. Check the path.`);
  const isComplex = columns.some(({ imaginary }) => imaginary);
  const hasParts = columns.some(isSecondPart);
  const domain =
    (axis && domainIn(axis.heading)) ??
    hints.domain ??
    (isComplex || hasParts ? 'frequency' : domainOf(axis, columns.length, path));
  const traces =
    !isComplex && (hasParts || domain === 'frequency') ? joinParts(columns, path, hints.warn) : columns;
  const pairs = pairsIn(traces.map(({ heading }) => heading));
  // An option that gives the axis makes a doubt about this one's unit moot.
  const warn = hints.domain ? () => {} : hints.warn;
  return {
    path,
    domain,
    axis: axis ? inBaseUnits(axis.real, domain, axis.heading, path, warn) : null,
    traces: traces.map(({ real, imaginary }, at): Trace => ({ real, imaginary, pair: pairs?.[at] })),
  };
}

/** No echo only rises or only falls. */
function isAxis({ real, imaginary }: Column): boolean {
  const direction = Math.sign(real[1]! - real[0]!);
  const isReal = !imaginary?.some((part) => part !== 0);
  return (
    isReal &&
    real.length > 2 &&
    direction !== 0 &&
    real.every((value, at) => at === 0 || Math.sign(value - real[at - 1]!) === direction)
  );
}

function domainOf(axis: Column | undefined, signals: number, path: string): Domain {
  if (!axis) return 'time';
  const [least, most] = [axis.real[0]!, axis.real.at(-1)!].sort((a, b) => a - b) as [number, number];
  if (most >= 1e6) return 'frequency';
  if (most < 1e-3 || least <= 0) return 'time';
  // A record starts at or just after time 0, and a band far above 0 Hz.
  if (signals % 2 === 0 && least > (2 * (most - least)) / (axis.real.length - 1)) return 'frequency';
  throw new InputError(
    `${path} starts with a column from ${least} to ${most}, which could be frequencies or times. Head it like "Frequency (GHz)" or "Time (ns)", or give --frequencies or --times.`,
  );
}

/** Complex columns from real ones: as their headings say, or else real and imaginary parts in turn. */
function joinParts(columns: Column[], path: string, warn: Hints['warn']): Column[] {
  const hasParts = columns.some(isSecondPart);
  const isSecond = (column: Column, at: number): boolean => (hasParts ? isSecondPart(column) : at % 2 === 1);
  const [firsts, seconds] = [false, true].map((wanted) =>
    columns.filter((column, at) => isSecond(column, at) === wanted),
  ) as [Column[], Column[]];
  const isHalf = (column: Column): boolean => ['decibels', 'magnitude'].includes(partIn(column) ?? '');
  if (firsts.length !== seconds.length || (!hasParts && columns.some(isHalf)))
    throw new InputError(
      `${path} has ${counted(columns.length, 'real column')} of signals, and imaging needs the phase at each frequency. Save real and imaginary parts, or magnitude and phase, for each channel.`,
    );
  const phases = seconds.filter((column) => partIn(column) === 'degrees' && !/deg|°/i.test(column.heading));
  const inRadians =
    phases.length > 0 && phases.every(({ real }) => real.every((phase) => Math.abs(phase) < 6.3));
  if (inRadians)
    warn(
      `The phases in ${path} have no unit and stay within 2π, so they were read as radians. If that is wrong, head them "deg".`,
    );
  return firsts.map((first, at) => {
    const second = seconds[at]!;
    const kind = inRadians && phases.includes(second) ? 'radians' : (partIn(second) ?? 'imaginary');
    const isPolar = kind === 'degrees' || kind === 'radians';
    if (!hasParts && looksPolar(first, second))
      throw new InputError(
        `${path} seems to hold magnitudes and angles, and has no headings. Head its columns like "Frequency, dB, Degrees", "Frequency, Magnitude, Degrees" or "Frequency, Real, Imaginary".`,
      );
    const isDecibels = partIn(first) === 'decibels' || first.real.some((value) => value < 0);
    const join = PAIR_FORMATS[isPolar ? (isDecibels ? 'DB' : 'MA') : 'RI'];
    const values = first.real.map((value, row) =>
      join(value, second.real[row]! * (kind === 'radians' ? 180 / Math.PI : 1)),
    );
    return {
      heading: first.heading,
      real: values.map(([real]) => real),
      imaginary: values.map(([, imaginary]) => imaginary),
    };
  });
}

/** A real part changes sign as the phase turns, and a magnitude doesn't. */
const looksPolar = (first: Column, second: Column): boolean =>
  [1, -1].some((sign) => first.real.every((value) => value * sign >= 0)) &&
  [1, -1].every((sign) => second.real.some((value) => value * sign > 2.5)) &&
  second.real.every((value) => Math.abs(value) <= 360);

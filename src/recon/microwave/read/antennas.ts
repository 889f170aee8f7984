import { counted, InputError } from '../../../../storage/errors.js';
import { type Column, isCounter } from '../../../formats/columns/read.js';
import { metresPer } from '../../../formats/lengths.js';
import { timesTenTo } from '../../../formats/units.js';
import { wordsIn } from './names.js';
import type { Position } from './scan.js';
import type { Hints } from './sweep.js';
import { readTable, transposed } from './table.js';

/** Arrays wider than the first are hardly in metres, and those wider than the second are hardly in centimetres. */
const [MOST_METRES, MOST_CENTIMETRES] = [5, 50];

const unitIn = (text: string): string | undefined =>
  wordsIn(text).find((word) => /^[cm]?m$|met(er|re)/.test(word) && metresPer(word));

export async function readAntennas(
  path: string,
  unit: string | undefined,
  warn: Hints['warn'],
): Promise<Position[]> {
  const { columns, preamble } = await readTable(path, 2);
  const axes = coordinatesIn(columns, path, warn);
  const width = Math.max(
    ...axes.map(({ real }) => real.reduce((a, b) => Math.max(a, b)) - real.reduce((a, b) => Math.min(a, b))),
  );
  const guess = (): string => {
    if (width <= MOST_METRES) return 'm';
    const problem = `The antennas in ${path} lie up to ${Number(width.toPrecision(4))} apart and have no unit`;
    if (width <= MOST_CENTIMETRES) throw new InputError(`${problem}. Give --antenna-unit m, cm or mm.`);
    warn(`${problem}, so they were read as millimetres. If that is wrong, give --antenna-unit.`);
    return 'mm';
  };
  const powers = axes.map(({ heading }) =>
    Math.round(Math.log10(metresPer(unit ?? unitIn(heading) ?? unitIn(preamble) ?? guess())!)),
  );
  return axes[0]!.real.map(
    (_, row) =>
      [0, 1, 2].map((axis) =>
        axes[axis] ? timesTenTo(axes[axis].real[row]!, powers[axis]!) : 0,
      ) as Position,
  );
}

function coordinatesIn(all: Column[], path: string, warn: Hints['warn']): Column[] {
  const headed = (pattern: RegExp): Column | undefined =>
    all.find(({ heading }) => pattern.test(wordsIn(heading).join(' ')));
  const [x, y, z] = ['x', 'y', 'z'].map((axis) => headed(new RegExp(`\\b${axis}(pos)?\\b`)));
  if (x && y) return z ? [x, y, z] : [x, y];
  const [radius, angle] = [headed(/^(r|rho|radius)\b/), headed(/^(angle|theta|phi|azimuth|θ|φ)/)];
  if (radius && angle) {
    const scale = /rad/i.test(angle.heading) ? 1 : Math.PI / 180;
    const along = (part: (radians: number) => number): Column => ({
      ...radius,
      real: radius.real.map((length, row) => length * part(angle.real[row]! * scale)),
    });
    return [along(Math.cos), along(Math.sin), ...(z ? [z] : [])];
  }
  const height = all[0]!.real.length;
  const isNumbered = all.length > 2 && height > 2 && isCounter(all[0]!.real);
  if (isNumbered && all.length === 3)
    warn(
      `The first column of ${path} was taken for the antennas' numbers. If it is x, head the columns x, y and z.`,
    );
  const columns = isNumbered
    ? all.slice(1)
    : all.length > 3 && [2, 3].includes(height)
      ? transposed(all)
      : all;
  if ([2, 3].includes(columns.length) && !columns.some(({ imaginary }) => imaginary)) return columns;
  throw new InputError(
    `${path} has ${counted(all.length, 'column')}, and is no list of antennas. Write x, y and perhaps z of one antenna on each line.`,
  );
}

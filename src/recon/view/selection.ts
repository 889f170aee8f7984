import { type Box, mapAxes, toTriple, type Triple } from '../../../indexer/chunks.js';
import { NotFoundError, UsageError } from '../../../storage/errors.js';

export const AXES = ['z', 'y', 'x'] as const;

/** As in NumPy: one index, which drops its axis, or a range without its end, which may be open on either side. */
export type AxisRange = number | { start?: number | undefined; end?: number | undefined };

export interface Ranges extends Partial<Record<(typeof AXES)[number], AxisRange | undefined>> {
  /** One for all axes, or one for each of the array's. */
  step?: readonly number[] | undefined;
  /** Instead of `step`: the smallest step that leaves no side longer than this. */
  maxSide?: number | undefined;
}

/** Every `step`-th value of a box, from its start. */
export interface Selection extends Box {
  step: Triple;
  /** Those that the result keeps, with z as 0. */
  axes: number[];
  shape: number[];
}

export const countsOf = ({ start, end, step }: Box & { step: Triple }): Triple =>
  mapAxes((axis) => Math.ceil((end[axis] - start[axis]) / step[axis]));

/** Throws unless the ranges lie inside an array of this shape. One of two axes is the single slice z = 0. */
export function select(arrayShape: readonly number[], ranges: Ranges): Selection {
  const lengths = toTriple(arrayShape, 1);
  const bounds = AXES.map((name, axis) => boundsOf(name, ranges[name] ?? {}, lengths[axis]!));
  const box = { start: mapAxes((axis) => bounds[axis]![0]), end: mapAxes((axis) => bounds[axis]![1]) };
  const step = stepsOf(box, arrayShape.length, ranges);
  const counts = countsOf({ ...box, step });
  const kept = [0, 1, 2].slice(-arrayShape.length).filter((axis) => typeof ranges[AXES[axis]!] !== 'number');
  const axes = kept.length > 0 ? kept : [2];
  return { ...box, step, axes, shape: axes.map((axis) => counts[axis]!) };
}

function boundsOf(name: string, range: AxisRange, length: number): [number, number] {
  if (typeof range === 'number') {
    if (range >= 0 && range < length) return [range, range + 1];
    throw new NotFoundError(`There is no slice ${name} = ${range}. That axis runs from 0 to ${length - 1}.`);
  }
  const { start = 0, end = length } = range;
  if (start >= 0 && start < end && end <= length) return [start, end];
  throw new UsageError(
    `${name}=${start}:${end} is empty, or leaves the array. Give a range inside 0:${length}, whose end is left out.`,
  );
}

function stepsOf({ start, end }: Box, axisCount: number, { step, maxSide }: Ranges): Triple {
  if (maxSide !== undefined) {
    if (step || maxSide < 1) throw new UsageError('Give either step, or a maxSide of 1 or more.');
    const longest = Math.max(...mapAxes((axis) => end[axis] - start[axis]));
    return mapAxes(() => Math.ceil(longest / maxSide));
  }
  step ??= [1];
  if (![1, axisCount].includes(step.length) || step.some((each) => each < 1))
    throw new UsageError(`step must be one whole number from 1, or one for each of the ${axisCount} axes.`);
  return toTriple(step, step.length === 1 ? step[0]! : 1);
}

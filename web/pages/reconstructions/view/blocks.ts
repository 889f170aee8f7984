import type { ArrayInfo, ComplexPart, NdArray } from '../../../../client/index.js';
import { client } from '../../../client.js';

/** Along z, y and x. An array with fewer axes is one deep on the first. */
export type Triple = [number, number, number];
export type Axis = 0 | 1 | 2;
export const AXIS_NAMES = ['z', 'y', 'x'] as const;

export const mapAxes = (valueOf: (axis: Axis) => number): Triple => [valueOf(0), valueOf(1), valueOf(2)];

export const toTriple = (numbers: readonly number[], missing: number): Triple =>
  mapAxes((axis) => numbers[axis - 3 + numbers.length] ?? missing);

export const countOf = ([depth, height, width]: Triple): number => depth * height * width;

/** One array of a reconstruction, as it is now. */
export interface Subject extends ArrayInfo {
  id: string;
  generation: string;
  array: string;
  size: Triple;
  /** In metres. */
  voxelSize: Triple | null;
  origin: Triple | null;
  units: string | null;
}

export interface Box {
  start: Triple;
  end: Triple;
  step: number;
}

/** Every `step`th value of a box. */
export interface Block extends Box, Pick<NdArray, 'dtype' | 'values'> {
  size: Triple;
}

export const isComplex = ({ dtype }: Pick<NdArray, 'dtype'>): boolean => dtype.startsWith('complex');

/** The box, thinned until no side has more than `side` values. */
export const thinned = (start: Triple, end: Triple, side: number): Box => ({
  start,
  end,
  step: Math.ceil(Math.max(...mapAxes((axis) => end[axis] - start[axis])) / side),
});

export const planeOf = ({ size }: Subject, across: Axis, index: number, side: number): Box =>
  thinned(
    mapAxes((axis) => (axis === across ? index : 0)),
    mapAxes((axis) => (axis === across ? index + 1 : size[axis])),
    side,
  );

export const keyOf = ({ generation }: Subject, box: Box | undefined): string | null =>
  box ? JSON.stringify([generation, box]) : null;

export async function loadBlock({ id, array }: Subject, box: Box, signal: AbortSignal): Promise<Block> {
  const ranges = Object.fromEntries(AXIS_NAMES.map((name, axis) => [name, [box.start[axis], box.end[axis]]]));
  const read = await client.reconstructions.read(id, { array, ...ranges, step: box.step, signal });
  return { ...box, dtype: read.dtype, values: read.values, size: toTriple(read.shape, 1) };
}

const PARTS: Record<ComplexPart, (real: number, imaginary: number) => number> = {
  amplitude: (real, imaginary) => Math.sqrt(real * real + imaginary * imaginary),
  phase: (real, imaginary) => Math.atan2(imaginary, real),
  real: (real) => real,
  imaginary: (_, imaginary) => imaginary,
};
export const PART_NAMES = Object.keys(PARTS) as ComplexPart[];

/** Gives the number that is shown for each of a block's values. */
export function readerOf(block: Block, part: ComplexPart): (at: number) => number {
  const [{ values }, partOf] = [block, PARTS[part]];
  return isComplex(block) ? (at) => partOf(values[2 * at]!, values[2 * at + 1]!) : (at) => values[at]!;
}

/** The value that the block shows at `place`, and the voxel that it really comes from. */
export function sampleAt(
  block: Block,
  part: ComplexPart,
  place: Triple,
): { voxel: Triple; value: number } | undefined {
  const { start, step, size } = block;
  const cell = mapAxes((axis) => Math.floor((place[axis] - start[axis]) / step));
  if (cell.some((at, axis) => at < 0 || at >= size[axis]!)) return undefined;
  return {
    voxel: mapAxes((axis) => start[axis] + cell[axis] * step),
    value: readerOf(block, part)((cell[0] * size[1] + cell[1]) * size[2] + cell[2]),
  };
}

import { elementsOf } from '../../../../indexer/chunks.js';
import { isComplex, type NdArray } from '../../../../storage/arrays/values.js';
import { InputError } from '../../../../storage/errors.js';
import { type ArrayFile, readWhole, type SlabArray, slabs } from '../../../formats/arrays/slab-array.js';
import type { Frames } from '../scan.js';

/** Planck's constant times the speed of light, in joule metres, and the joules in an electronvolt. */
const HC = 6.62607015e-34 * 299_792_458;
const ELECTRONVOLT = 1.602176634e-19;

const wrongShape = (file: ArrayFile, key: string, { dtype, shape }: SlabArray, wanted: string): InputError =>
  new InputError(
    `"${key}" in ${file.name} is ${dtype} of shape (${shape.join(', ')}). Save it as ${wanted}.`,
  );

/** Frames on a grid, as (scan row, scan column, row, column), are taken row by row. */
export async function readFrames(file: ArrayFile, key: string): Promise<Frames> {
  const array = await file.array(key, 3);
  const { dtype, shape } = array;
  if (isComplex(dtype) || shape.length < 3 || shape.length > 4 || shape.includes(0))
    throw wrongShape(file, key, array, 'real intensities, as (frame, row, column)');
  if (shape.length === 3) return array;
  const [across, frame] = [shape[1]!, shape.slice(2)];
  return {
    dtype,
    shape: [shape[0]! * across, ...frame],
    async read(start, end) {
      const first = Math.floor(start / across);
      const values = await array.read(first, Math.ceil(end / across));
      return values.subarray(...[start, end].map((at) => (at - first * across) * elementsOf(frame)));
    },
  };
}

/** A list of points of `width` numbers each, which may be stored on a grid, or with a row for each coordinate. */
export async function readPoints(file: ArrayFile, key: string, widths: number[]): Promise<number[][]> {
  const array = await file.array(key, 2);
  const { shape, values } = await readWhole(array);
  const byRow = widths.includes(shape.at(-1)!);
  const width = byRow ? shape.at(-1)! : shape[0]!;
  if (isComplex(array.dtype) || shape.length < 2 || !widths.includes(width))
    throw wrongShape(file, key, array, `real numbers, as (frame, ${widths[0]})`);
  const count = values.length / width;
  return Array.from({ length: count }, (_, point) =>
    Array.from({ length: width }, (_, axis) => values[byRow ? point * width + axis : axis * count + point]!),
  );
}

/** Of several modes, the first. */
export async function readProbe(
  file: ArrayFile,
  key: string | undefined,
  warnings: string[],
): Promise<NdArray | null> {
  if (key === undefined) return null;
  const array = await file.array(key, 2);
  if (array.shape.length < 2 || array.shape.includes(0)) throw wrongShape(file, key, array, '(row, column)');
  const { dtype, shape, values } = await readWhole(array);
  const modes = elementsOf(shape.slice(0, -2));
  if (modes > 1) warnings.push(`${file.name} holds ${modes} probe modes, of which only the first is used.`);
  return { dtype, shape: shape.slice(-2), values: values.slice(0, values.length / modes) };
}

/** 1 where `isBad` holds. Of a mask for each frame, where it holds in any. */
export async function readMask(
  file: ArrayFile,
  key: string,
  isBad: (value: number) => boolean,
): Promise<NdArray> {
  const array = await file.array(key, 2);
  if (isComplex(array.dtype) || array.shape.length < 2)
    throw wrongShape(file, key, array, 'real numbers, as (row, column)');
  const shape = array.shape.slice(-2);
  const values = new Uint8Array(elementsOf(shape));
  let at = 0;
  for await (const slab of slabs(array))
    for (const value of slab) values[at++ % values.length]! |= Number(isBad(value));
  return { dtype: 'uint8', shape, values };
}

/** The size that an array starts with. Null if it is absent, or 0 or NaN, which writers put for unknown. */
export async function readSize(file: ArrayFile, key: string | undefined, at = 0): Promise<number | null> {
  if (key === undefined) return null;
  const { values } = await readWhole(await file.array(key));
  const size = Math.abs(values[at] ?? values[0] ?? 0);
  return size > 0 && size < Infinity ? size : null;
}

/** Files give a photon's energy in joules, eV or keV, whose usual ranges don't overlap below 100 keV. */
export function wavelengthOf(energy: number | null, unit?: unknown): number | null {
  if (energy === null) return null;
  const stated = { j: 1, ev: ELECTRONVOLT, kev: 1e3 * ELECTRONVOLT }[String(unit).toLowerCase()];
  return HC / (energy * (stated ?? (energy < 1e-9 ? 1 : energy < 100 ? 1e3 * ELECTRONVOLT : ELECTRONVOLT)));
}

import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isComplex, type TypedArray, zeros } from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import { inputError } from '../input-file.js';
import { isLitter } from '../litter.js';
import { withArrayFile } from './open.js';
import type { ArrayFile, Placing, SlabArray } from './slab-array.js';

type Stack = SlabArray & Placing;

/** The text and the numbers in a name, in turn. A minus is a sign only at the start or after `_`, as in tilt_-60. */
const partsOf = (path: string): string[] => path.toLowerCase().split(/((?:(?<=^|[_/\\])[-+])?\d+(?:\.\d+)?)/);

/** As people count: 2 before 10. */
export function naturally(a: string, b: string): number {
  const [left, right] = [partsOf(a), partsOf(b)];
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (at % 2 === 1 && Number(left[at]) !== Number(right[at])) return Number(left[at]) - Number(right[at]);
    if (at % 2 === 0 && left[at] !== right[at]) return left[at]! < right[at]! ? -1 : 1;
  }
  return left.length - right.length || (a < b ? -1 : 1);
}

/** The images of these files as one stack. A file is open only while it is read, since there may be thousands. */
export async function joinFiles(
  paths: readonly string[],
  check: (array: Stack, path: string) => Stack = (array) => array,
): Promise<Stack> {
  const use = <T>(path: string, act: (array: Stack) => Promise<T>): Promise<T> =>
    withArrayFile(path, async (file) => act(check(await file.array(undefined, 3), path)));
  const kindOf = ({ dtype, shape }: Stack): string => `${shape.at(-1)} × ${shape.at(-2)} ${dtype}`;
  const first = await use(paths[0]!, async (array) => array);
  const starts = [0];
  for (const path of paths) {
    const array = await use(path, async (each) => each);
    if (kindOf(array) !== kindOf(first)) {
      throw new InputError(
        `${path} is ${kindOf(array)}, and ${basename(paths[0]!)} is ${kindOf(first)}. Give images of one size and type.`,
      );
    }
    starts.push(starts.at(-1)! + (array.shape.length === 3 ? array.shape[0]! : 1));
  }
  const [height, width] = first.shape.slice(-2) as [number, number];

  async function read(start: number, end: number): Promise<TypedArray> {
    const { values } = zeros(first.dtype, [end - start, height, width]);
    for (const [at, path] of paths.entries()) {
      const offset = starts[at]!;
      const [from, to] = [Math.max(start, offset), Math.min(end, starts[at + 1]!)];
      if (from >= to) continue;
      const images = await use(path, (array) =>
        array.shape.length === 3 ? array.read(from - offset, to - offset) : array.read(0, height),
      );
      values.set(images, (from - start) * height * width * (isComplex(first.dtype) ? 2 : 1));
    }
    return values;
  }
  return { dtype: first.dtype, shape: [starts.at(-1)!, height, width], voxelSize: first.voxelSize, read };
}

/** A folder's TIFF files, in natural order, as the slices of one volume. */
export async function openTiffFolder(folder: string, name: string): Promise<ArrayFile & { paths: string[] }> {
  const entries = await readdir(folder).catch((error: unknown) => Promise.reject(inputError(name, error)));
  const paths = entries
    .filter((entry) => /\.tiff?$/i.test(entry) && !isLitter(entry))
    .map((entry) => join(folder, entry))
    .sort(naturally);
  if (paths.length === 0)
    throw new InputError(`${name} holds no TIFF files. Name a file, or a folder of slices.`);
  const stack = await joinFiles(paths);
  // One slice's pixel size doesn't tell how far apart the slices are.
  const voxelSize = stack.voxelSize?.length === 3 ? stack.voxelSize : null;
  async function array(wanted?: string): Promise<Stack> {
    if (wanted) throw new InputError(`${name} has no array "${wanted}". It holds the slices of one volume.`);
    return { ...stack, voxelSize };
  }
  return { name, paths, format: 'TIFF', names: [''], array, close: async () => undefined };
}

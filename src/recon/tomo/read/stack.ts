import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isComplex, type TypedArray, zeros } from '../../../../storage/arrays/values.js';
import { InputError } from '../../../../storage/errors.js';
import { withArrayFile } from '../../../formats/arrays/open.js';
import type { Placing, SlabArray } from '../../../formats/arrays/slab-array.js';
import { inputError } from '../../../formats/input-file.js';
import { isLitter } from '../../../formats/litter.js';
import { checkFinite } from '../../finite.js';

export type Stack = SlabArray & Placing;

export const ANGLE_FILE = /\.(rawtlt|tlt)$/i;

/** The text and the numbers in a name, in turn. A minus is a sign only at the start or after `_`, as in tilt_-60. */
const partsOf = (path: string): string[] => path.toLowerCase().split(/((?:(?<=^|[_/\\])[-+])?\d+(?:\.\d+)?)/);

/** As people count: 2 before 10. */
function naturally(a: string, b: string): number {
  const [left, right] = [partsOf(a), partsOf(b)];
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (at % 2 === 1 && Number(left[at]) !== Number(right[at])) return Number(left[at]) - Number(right[at]);
    if (at % 2 === 0 && left[at] !== right[at]) return left[at]! < right[at]! ? -1 : 1;
  }
  return left.length - right.length || (a < b ? -1 : 1);
}

/** The named files, and the images and angle files in the named folders, in natural order. */
export async function listFiles(paths: readonly string[]): Promise<string[]> {
  const lists = paths.map(async (path) => {
    const refuse = (error: unknown): Promise<never> => Promise.reject(inputError(path, error));
    if (!(await stat(path).catch(refuse)).isDirectory()) return [path];
    const names = (await readdir(path).catch(refuse)).filter((name) => !isLitter(name));
    const images = [/\.tiff?$/i, /\.(mrcs?|st)$/i]
      .map((pattern) => names.filter((name) => pattern.test(name)))
      .find((found) => found.length > 0);
    if (!images)
      throw new InputError(`${path} holds no TIFF or MRC files. Name the file, or the folder that does.`);
    return [...images, ...names.filter((name) => ANGLE_FILE.test(name))].map((name) => join(path, name));
  });
  return (await Promise.all(lists)).flat().sort(naturally);
}

/** An array of real numbers with two or three axes, whose reads throw InputError at NaN or infinity. */
export function checked(array: Stack, name: string, noun = 'image'): Stack {
  const { dtype, shape } = array;
  if (isComplex(dtype) || shape.length < 2 || shape.length > 3 || shape.includes(0)) {
    throw new InputError(
      `${name} holds ${dtype} values in the shape (${shape.join(', ')}). Give real images, or a stack of them.`,
    );
  }
  const axes = [noun, 'row', 'column'].slice(-shape.length);
  async function read(start: number, end: number): Promise<TypedArray> {
    const values = await array.read(start, end);
    checkFinite({ dtype, shape: [end - start, ...shape.slice(1)], values }, name, axes, start);
    return values;
  }
  return { ...array, read };
}

/** The images of these files as one stack. A file is open only while it is read, since there may be thousands. */
export async function joinFiles(paths: readonly string[]): Promise<Stack> {
  const use = <T>(path: string, act: (array: Stack) => Promise<T>): Promise<T> =>
    withArrayFile(path, async (file) => act(checked(await file.array(undefined, 3), path)));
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
      values.set(images, (from - start) * height * width);
    }
    return values;
  }
  return { dtype: first.dtype, shape: [starts.at(-1)!, height, width], voxelSize: first.voxelSize, read };
}

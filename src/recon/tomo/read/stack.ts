import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isComplex, type TypedArray } from '../../../../storage/arrays/values.js';
import { InputError } from '../../../../storage/errors.js';
import { joinFiles, naturally } from '../../../formats/arrays/join-files.js';
import type { Placing, SlabArray } from '../../../formats/arrays/slab-array.js';
import { inputError } from '../../../formats/input-file.js';
import { isLitter } from '../../../formats/litter.js';
import { checkFinite } from '../../finite.js';

export type Stack = SlabArray & Placing;

export const ANGLE_FILE = /\.(rawtlt|tlt)$/i;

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

export const joinChecked = (paths: readonly string[]): Promise<Stack> => joinFiles(paths, checked);

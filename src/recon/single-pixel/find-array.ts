import { isComplex } from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import { NotNumbersError } from '../../formats/arrays/element-types.js';
import { listNames } from '../../formats/arrays/open.js';
import type { ArrayFile, SlabArray } from '../../formats/arrays/slab-array.js';

export interface Wanted {
  what: 'counts' | 'patterns';
  form: string;
  /** Given the lengths of the axes that are longer than 1. */
  fits: (lengths: number[]) => boolean;
  /** Settles between several that fit. */
  usualName: RegExp;
}

export const longAxes = ({ shape }: SlabArray): number[] => shape.filter((length) => length !== 1);

export async function fittingNames(file: ArrayFile, { fits }: Wanted, names = file.names): Promise<string[]> {
  const fitting: string[] = [];
  for (const name of names) {
    const array = await file.array(name).catch((error: unknown) => {
      if (!(error instanceof NotNumbersError) || names.length === 1) throw error;
    });
    const isText = name !== '' && file.attribute?.(name, 'MATLAB_class') === 'char';
    if (array && !isText && !isComplex(array.dtype) && !array.shape.includes(0) && fits(longAxes(array)))
      fitting.push(name);
  }
  return fitting;
}

/** The name of the file's one array that can be what is wanted. */
export async function findArray(file: ArrayFile, wanted: Wanted, given?: string): Promise<string> {
  const { what, form, usualName } = wanted;
  const fitting = await fittingNames(file, wanted, given === undefined ? undefined : [given]);
  const usual =
    fitting.length > 1 ? fitting.filter((name) => usualName.test(name.replace(/.*\//, ''))) : fitting;
  if (usual.length === 1) return usual[0]!;
  throw new InputError(
    fitting.length > 1
      ? `${file.name} has several arrays that could be the ${what}: ${listNames(fitting)}. Choose one with --${what}-name.`
      : `${given === undefined ? '' : `"${given}" in `}${file.name} holds no ${what}. Save them as ${form}.`,
  );
}

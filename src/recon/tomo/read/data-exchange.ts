import { InputError } from '../../../../storage/errors.js';
import { listNames } from '../../../formats/arrays/open.js';
import { type ArrayFile, readWhole } from '../../../formats/arrays/slab-array.js';
import { checkFinite } from '../../finite.js';
import { fromSinograms } from './axes.js';
import { checked, type Stack } from './stack.js';

/** What a file holds, as it lies there. */
export interface Scan {
  /** With two axes, a sinogram. */
  projections: Stack;
  flat?: Stack | undefined;
  dark?: Stack | undefined;
  /** In degrees. */
  angles?: () => Promise<number[]>;
  /** Whether the format says that these are a detector's counts. */
  isRaw?: boolean;
}

/** No scan has this many projections within 2π degrees. */
export const looksLikeRadians = (angles: readonly number[]): boolean =>
  angles.length > 8 && angles.every((angle) => Math.abs(angle) < 2 * Math.PI + 0.01);

export async function readDataExchange(file: ArrayFile, warnings: string[]): Promise<Scan> {
  const attribute = (key: string, name: string): string => {
    const value = file.attribute?.(`exchange/${key}`, name);
    return typeof value === 'string' ? value.trim().toLowerCase() : '';
  };
  const has = (key: string): boolean => file.names.includes(`exchange/${key}`);
  async function images(key: string): Promise<Stack | undefined> {
    if (!has(key)) return undefined;
    const array = await file.array(`exchange/${key}`, 3);
    if (key !== 'data' && array.shape.includes(0)) return undefined;
    const stack = checked(array, `exchange/${key} in ${file.name}`, key === 'data' ? 'projection' : 'image');
    return stack.shape.length === 3 && attribute(key, 'axes').startsWith('y:theta')
      ? fromSinograms(stack)
      : stack;
  }
  async function angles(): Promise<number[]> {
    const theta = await readWhole(await file.array('exchange/theta', 1));
    checkFinite(theta, `exchange/theta in ${file.name}`, ['angle', 'column']);
    const [values, units] = [[...theta.values], attribute('theta', 'units')];
    const guessed = units === '' && looksLikeRadians(values);
    if (guessed)
      warnings.push(
        `The angles in ${file.name} have no unit and stay within 2π, so they are taken as radians.`,
      );
    return guessed || units.startsWith('rad') ? values.map((angle) => (angle * 180) / Math.PI) : values;
  }

  const projections = await images('data');
  if (!projections) {
    throw new InputError(
      `${file.name} has no exchange/data, so it is not a Data Exchange file. It holds ${listNames(file.names)}. ` +
        'Save the projections under that name.',
    );
  }
  return {
    projections,
    flat: await images('data_white'),
    dark: await images('data_dark'),
    isRaw: projections.dtype.includes('int'),
    ...(has('theta') && { angles }),
  };
}

import { type Dtype, DTYPES, type TypedArray } from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import { decodeNumbers, isKnownType, type NumberType } from '../number-types.js';

/** How a file stores each element. A complex one is two such numbers. */
export interface ElementType extends NumberType {
  complex: boolean;
}

/** An array that is sound, but holds text, records or objects. */
export class NotNumbersError extends InputError {
  override name = 'InputError';
}

export const storedBytes = ({ bytes, complex }: ElementType): number => (complex ? 2 * bytes : bytes);

/** The narrowest stored type that holds these elements; undefined if there is none. */
export function dtypeOf(type: ElementType): Dtype | undefined {
  const { kind, bytes, complex } = type;
  if (!isKnownType(type)) return undefined;
  if (complex) return kind !== 'f' ? undefined : bytes === 8 ? 'complex128' : 'complex64';
  if (bytes === 8) return 'float64';
  if (kind === 'f') return 'float32';
  return DTYPES.find((dtype) => dtype === `${kind === 'i' ? 'int' : 'uint'}${8 * bytes}`);
}

/** Throws InputError rather than round a 64-bit integer. `name` is the array's, for that message. */
export function decodeElements(bytes: Uint8Array, type: ElementType, name: string): TypedArray {
  const values = decodeNumbers(bytes, type) as TypedArray;
  if (type.bytes === 8 && type.kind !== 'f' && !values.every((value) => Number.isSafeInteger(value))) {
    throw new InputError(
      `${name} holds integers of more than 53 bits, which can't be kept exactly. Save it as float64 to round them.`,
    );
  }
  return values;
}

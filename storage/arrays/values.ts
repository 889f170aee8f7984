import { elementsOf } from '../../indexer/chunks.js';

const typedArrays = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

/** Named as in NumPy. */
export type Dtype = keyof typeof typedArrays;
export const DTYPES = Object.keys(typedArrays) as Dtype[];

export type TypedArray =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** An array in memory, with the last axis running fastest. A complex value is its real part, then its imaginary one. */
export interface NdArray {
  dtype: Dtype;
  shape: number[];
  values: TypedArray;
}

export const isComplex = (dtype: Dtype): boolean => dtype.startsWith('complex');

export const elementBytes = (dtype: Dtype): number =>
  typedArrays[dtype].BYTES_PER_ELEMENT * (isComplex(dtype) ? 2 : 1);

export const zeros = (dtype: Dtype, shape: readonly number[]): NdArray => ({
  dtype,
  shape: [...shape],
  values: new typedArrays[dtype](elementsOf(shape) * (isComplex(dtype) ? 2 : 1)),
});

export const bytesOf = ({ buffer, byteOffset, byteLength }: TypedArray): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** Of the finite values, or of complex ones' amplitudes. Both are null if there is none. */
export interface ValueRange {
  minimum: number | null;
  maximum: number | null;
}

export function rangeOf({ dtype, values }: NdArray): ValueRange {
  const step = isComplex(dtype) ? 2 : 1;
  // Destructured, these would be boxed at every step.
  let minimum = Infinity;
  let maximum = -Infinity;
  for (let at = 0; at < values.length; at += step) {
    const value = step === 1 ? values[at]! : Math.sqrt(values[at]! ** 2 + values[at + 1]! ** 2);
    if (value < minimum && value > -Infinity) minimum = value;
    if (value > maximum && value < Infinity) maximum = value;
  }
  return minimum <= maximum ? { minimum, maximum } : { minimum: null, maximum: null };
}

export function joinRanges(ranges: readonly ValueRange[]): ValueRange {
  const ends = Float64Array.from(ranges.flatMap(({ minimum, maximum }) => [minimum ?? NaN, maximum ?? NaN]));
  return rangeOf({ dtype: 'float64', shape: [ends.length], values: ends });
}

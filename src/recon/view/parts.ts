import { isComplex, type NdArray, type Dtype, zeros } from '../../../storage/arrays/values.js';

export const PARTS = ['amplitude', 'phase', 'real', 'imaginary'] as const;
export type Part = (typeof PARTS)[number];

/** The type of one part of these values. */
export function partType(dtype: Dtype, part: Part | undefined): Dtype {
  if (!part || (part === 'real' && !isComplex(dtype))) return dtype;
  return ['complex128', 'float64', 'int32', 'uint32'].includes(dtype) ? 'float64' : 'float32';
}

/** As NumPy's abs, angle, real and imag, which take real numbers too. */
export function partOf(array: NdArray, part: Part | undefined): NdArray {
  const { dtype, shape, values } = array;
  const complex = isComplex(dtype);
  if (!part || (part === 'real' && !complex)) return array;
  const result = zeros(partType(dtype, part), shape);
  const out = result.values;
  for (let at = 0; at < out.length; at++) {
    const real = values[complex ? 2 * at : at]!;
    const imaginary = complex ? values[2 * at + 1]! : 0;
    if (part === 'phase') out[at] = Math.atan2(imaginary, real);
    else if (part !== 'amplitude') out[at] = part === 'real' ? real : imaginary;
    // Squares of single precision can't overflow, and hypot is slow.
    else if (dtype === 'complex64') out[at] = Math.sqrt(real * real + imaginary * imaginary);
    else out[at] = Math.hypot(real, imaginary);
  }
  return result;
}

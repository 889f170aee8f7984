import { isComplex, type NdArray } from '../../storage/arrays/values.js';
import { InputError } from '../../storage/errors.js';

/**
 * Throws InputError, naming the place, if the array holds NaN or infinity. `axes` are the axes' names, such as `frame`;
 * `start` is where the array lies on the first of them.
 */
export function checkFinite(
  { dtype, shape, values }: NdArray,
  name: string,
  axes: readonly string[],
  start = 0,
  advice = 'Put a number in its place.',
): void {
  if (!(values instanceof Float32Array || values instanceof Float64Array)) return;
  let found = 0;
  while (found < values.length && values[found]! - values[found]! === 0) found++;
  if (found === values.length) return;
  let rest = isComplex(dtype) ? Math.floor(found / 2) : found;
  const place: string[] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    place.unshift(`${axes[axis]} ${(rest % shape[axis]!) + (axis === 0 ? start : 0)}`);
    rest = Math.floor(rest / shape[axis]!);
  }
  throw new InputError(
    `${name} holds ${Number.isNaN(values[found]) ? 'NaN' : 'infinity'} at ${place.join(', ')}, counting from 0. ` +
      advice,
  );
}

import { type NdArray, type TypedArray, zeros } from '../../../storage/arrays/values.js';
import type { SlabArray } from '../../formats/arrays/slab-array.js';
import type { View } from './view.js';

/** A view as an encoder takes it. Each range must start where the last one ended. */
export function readInOrder({ dtype, selection: { shape }, pieces }: View): SlabArray {
  const iterator = pieces[Symbol.asyncIterator]();
  let rest: TypedArray = zeros(dtype, [0]).values;
  return {
    dtype,
    shape,
    async read(start, end) {
      const { values } = zeros(dtype, [end - start, ...shape.slice(1)]);
      for (let filled = 0; filled < values.length;) {
        if (rest.length === 0) rest = ((await iterator.next()).value as NdArray).values;
        const taken = rest.subarray(0, values.length - filled);
        values.set(taken, filled);
        filled += taken.length;
        rest = rest.subarray(taken.length);
      }
      return values;
    },
  };
}

// Measurements are stored as (projection, slice, bin), however their files lie.
import { type TypedArray, zeros } from '../../../../storage/arrays/values.js';
import { slabs } from '../../../formats/arrays/slab-array.js';
import type { Stack } from './stack.js';

/** Each image with its rows and columns swapped. */
export function transposed(stack: Stack): Stack {
  const [count, height, width] = stack.shape as [number, number, number];
  async function read(start: number, end: number): Promise<TypedArray> {
    const from = await stack.read(start, end);
    const { values } = zeros(stack.dtype, [from.length]);
    for (let image = 0; image < from.length; image += height * width)
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) values[image + x * height + y] = from[image + y * width + x]!;
    return values;
  }
  return { ...stack, shape: [count, width, height], read };
}

/** One image, as a stack of one. */
export const stacked = (array: Stack): Stack =>
  array.shape.length === 3
    ? array
    : { ...array, shape: [1, ...array.shape], read: () => array.read(0, array.shape[0]!) };

/** Sinograms, which are (slice, projection, bin), as projections. Each read goes through all the sinograms. */
export function fromSinograms(stack: Stack): Stack {
  const [slices, count, bins] = stack.shape as [number, number, number];
  async function read(start: number, end: number): Promise<TypedArray> {
    const { values } = zeros(stack.dtype, [end - start, slices, bins]);
    let slice = 0;
    for await (const slab of slabs(stack)) {
      for (let at = 0; at < slab.length; at += count * bins, slice++)
        for (let view = start; view < end; view++)
          values.set(
            slab.subarray(at + view * bins, at + (view + 1) * bins),
            ((view - start) * slices + slice) * bins,
          );
    }
    return values;
  }
  return { ...stack, shape: [count, slices, bins], read };
}

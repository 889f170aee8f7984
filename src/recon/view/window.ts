import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import { isComplex, joinRanges, type TypedArray } from '../../../storage/arrays/values.js';
import type { Part } from './parts.js';

/** The values that become level 0 and level 255. The first may be the larger. */
export type Window = [low: number, high: number];

const CLIPPED_SHARE = 0.005;

/** Holds every value of the whole array, so that all its slices look alike. */
export function fullWindow({ dtype, parts }: StoredArray, part: Part | undefined): Window {
  if (part === 'phase') return [-Math.PI, Math.PI];
  const { minimum, maximum } = joinRanges(parts);
  const [low, high] = [minimum ?? 0, maximum ?? 0];
  const largest = Math.max(-low, high);
  if (isComplex(dtype)) return part === 'real' || part === 'imaginary' ? [-largest, largest] : [low, high];
  return part === 'amplitude' ? [Math.max(0, low, -high), largest] : [low, high];
}

/** Leaves out the lowest and highest 0.5% of the finite values. */
export function windowOfMost(values: TypedArray): Window {
  const sample = Float64Array.from(values).filter(Number.isFinite).sort();
  const clipped = Math.floor(sample.length * CLIPPED_SHARE);
  const [low, high] = [sample[clipped] ?? 0, sample.at(-1 - clipped) ?? 0];
  return low < high ? [low, high] : [sample[0] ?? 0, sample.at(-1) ?? 0];
}

/** NaN becomes 0, and so does the one value of a window that has no width. */
export function toLevels(values: TypedArray, [low, high]: Window): Uint8Array {
  const levels = new Uint8ClampedArray(values.length);
  const scale = 255 / (high - low);
  for (let at = 0; at < levels.length; at++) levels[at] = (values[at]! - low) * scale;
  return new Uint8Array(levels.buffer);
}

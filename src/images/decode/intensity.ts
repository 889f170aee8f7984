import { type GreyImage, greyKernel, layOutPixels } from './grey.js';

const HISTOGRAM_BINS = 256;

/** Of an image's grey levels, in its own units: up to 255 for 8 bits, and 65,535 for 16. */
export interface Intensity {
  minimum: number;
  maximum: number;
  mean: number;
  /** The population's standard deviation, as NumPy's `std`. */
  deviation: number;
  /** Pixels in each of 256 equal parts of the full range. */
  histogram: number[];
}

function countLevels(data: GreyImage['data']): Uint32Array {
  const counts = new Uint32Array(256 ** data.BYTES_PER_ELEMENT);
  if (data instanceof Uint16Array) {
    for (let at = 0; at < data.length; at++) counts[data[at]!]!++;
    return counts;
  }
  const kernel = greyKernel();
  const [start, pairs, sums] = layOutPixels(data, 4 * 2 ** 16, new Uint8Array(counts.buffer));
  kernel.functions.countLevels(start, data.length, pairs, sums);
  counts.set(new Uint32Array(kernel.bytes.buffer, sums, counts.length));
  return counts;
}

export function intensityOf({ data }: GreyImage): Intensity {
  const counts = countLevels(data);
  const histogram = new Array<number>(HISTOGRAM_BINS).fill(0);
  const shift = 8 * (data.BYTES_PER_ELEMENT - 1);
  let sum = 0;
  for (let level = 0; level < counts.length; level++) {
    histogram[level >> shift]! += counts[level]!;
    sum += level * counts[level]!;
  }
  const mean = sum / data.length;
  let squares = 0;
  for (let level = 0; level < counts.length; level++) squares += (level - mean) ** 2 * counts[level]!;
  let maximum = counts.length - 1;
  while (counts[maximum] === 0) maximum--;
  const minimum = counts.findIndex((count) => count > 0);
  return { minimum, maximum, mean, deviation: Math.sqrt(squares / data.length), histogram };
}

// Pixels to test with, and how close two sets of them are.
import { createHash } from 'node:crypto';

export const noisePixels = (width, height) =>
  createHash('shake128', { outputLength: width * height * 3 })
    .update('noise')
    .digest();

/** In decibels; Infinity for equal pixels. */
export function psnr(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} samples can't be compared with ${b.length}.`);
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] - b[at]) ** 2;
  return 10 * Math.log10((255 ** 2 * a.length) / sum);
}

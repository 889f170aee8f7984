import { withSource } from '../../../../src/slides/readers/index.js';

export const opened = (path, use) => withSource({ path, name: path }, use);

export function largestDifference(actual, expected) {
  if (actual.length !== expected.length) return Infinity;
  if (Buffer.compare(actual, expected) === 0) return 0;
  let largest = 0;
  for (let at = 0; at < actual.length; at++) largest = Math.max(largest, Math.abs(actual[at] - expected[at]));
  return largest;
}

/** Level 0, read from the top in bands that fit no tile or strip. */
export async function pixelsOf(source) {
  const { width, height } = source.description.levels[0];
  const step = Math.ceil(height / 3.5);
  const bands = [];
  for (let y = 0; y < height; y += step)
    bands.push((await source.readPixels(0, { x: 0, y, width, height: Math.min(step, height - y) })).data);
  return Buffer.concat(bands);
}

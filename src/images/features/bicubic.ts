import { LRUCache } from 'lru-cache';
import type { Size } from '../../../indexer/pyramid.js';
import { type GreyImage, greyKernel, layOutPixels } from '../decode/grey.js';

/** For each output position along one axis, the first source position and `stride` weights, padded with zeros. */
interface Taps {
  firsts: Int32Array;
  weights: Float64Array;
  stride: number;
}

/** Keys's cubic with a = -0.5. */
function cubic(distance: number): number {
  const x = Math.abs(distance);
  if (x < 1) return (1.5 * x - 2.5) * x * x + 1;
  return x < 2 ? (((x - 5) * x + 8) * x - 4) * -0.5 : 0;
}

function tapsFor(size: number, outputs: number): Taps {
  const step = size / outputs;
  const widening = Math.max(1, step);
  const stride = Math.ceil((4 * widening + 1) / 8) * 8;
  const firsts = new Int32Array(outputs);
  const weights = new Float64Array(outputs * stride);
  for (let output = 0, at = 0; output < outputs; output++, at += stride) {
    const centre = (output + 0.5) * step;
    const first = (firsts[output] = Math.max(0, Math.trunc(centre - 2 * widening + 0.5)));
    const count = Math.min(size, Math.trunc(centre + 2 * widening + 0.5)) - first;
    let sum = 0;
    for (let tap = 0; tap < count; tap++)
      sum += weights[at + tap] = cubic((tap + first - centre + 0.5) * (1 / widening));
    for (let tap = 0; tap < count; tap++) weights[at + tap]! /= sum;
  }
  return { firsts, weights, stride };
}

/** Taps as `filterRows` in the kernel takes them. */
interface FixedTaps {
  firsts: Uint8Array;
  weights: Uint8Array;
  stride: number;
}

/** A set's images have few different sides, and working out the taps takes a fifth of the time of using them. */
const knownTaps = new LRUCache<string, FixedTaps>({
  maxSize: 2 ** 24,
  sizeCalculation: ({ weights }) => weights.length,
});

function fixedTapsFor(size: number, outputs: number): FixedTaps {
  const key = `${size} ${outputs}`;
  const known = knownTaps.get(key);
  if (known) return known;
  const { firsts, weights, stride } = tapsFor(size, outputs);
  const halves = new Int16Array(2 * weights.length);
  for (let at = 0; at < weights.length; at++) {
    const weight = (weights[at]! * 2 ** 22 + (weights[at]! < 0 ? -0.5 : 0.5)) | 0;
    const place = at + (at & ~7);
    halves[place] = weight >> 11;
    halves[place + 8] = weight & 2047;
  }
  const taps = { firsts: new Uint8Array(firsts.buffer), weights: new Uint8Array(halves.buffer), stride };
  knownTaps.set(key, taps);
  return taps;
}

function resizeBytes(source: Size, data: Uint8Array, { width, height }: Size): Uint8Array {
  const [across, down] = [fixedTapsFor(source.width, width), fixedTapsFor(source.height, height)];
  const kernel = greyKernel();
  const [turnedStride, outputStride] = [source.height + 3, width + 3];
  // The kernel reads past the last row, and past the end of a row under weights of zero.
  const [input, , turned, output, acrossFirsts, acrossWeights, downFirsts, downWeights] = layOutPixels(
    data,
    3 * source.width + across.stride,
    (width + 3) * turnedStride + down.stride,
    height * outputStride,
    across.firsts,
    across.weights,
    down.firsts,
    down.weights,
  );
  const { filterRows } = kernel.functions;
  const acrossTaps = [acrossFirsts, acrossWeights, across.stride / 8, width];
  const downTaps = [downFirsts, downWeights, down.stride / 8, height];
  filterRows(input, source.width, source.height, ...acrossTaps, turned, turnedStride);
  filterRows(turned, turnedStride, width, ...downTaps, output, outputStride);
  const resized = new Uint8Array(width * height);
  const { bytes } = kernel;
  for (let row = 0, at = output; row < height; row++, at += outputStride)
    resized.set(bytes.subarray(at, at + width), row * width);
  return resized;
}

/** Filters each row of 16-bit samples, and gives the result turned on its side. */
function filterWideRows(data: Uint16Array, width: number, { firsts, weights, stride }: Taps): Uint16Array {
  const rows = data.length / width;
  const turned = new Uint16Array(firsts.length * rows);
  for (let row = 0; row < rows; row++) {
    for (let x = 0; x < firsts.length; x++) {
      const first = row * width + firsts[x]!;
      const count = Math.min(stride, width - firsts[x]!);
      let sum = 0.5;
      for (let tap = 0; tap < count; tap++) sum += data[first + tap]! * weights[x * stride + tap]!;
      turned[x * rows + row] = Math.max(0, Math.min(65_535, sum));
    }
  }
  return turned;
}

/** Scales as Pillow's `resize` does by default, with the same rounding, but always across and then down. */
export function resizeBicubic(source: GreyImage, { width, height }: Size): GreyImage {
  if (source.data instanceof Uint8Array)
    return { width, height, data: resizeBytes(source, source.data, { width, height }) };
  const turned = filterWideRows(source.data, source.width, tapsFor(source.width, width));
  const data = filterWideRows(turned, source.height, tapsFor(source.height, height));
  return { width, height, data };
}

import type { Rect, Size } from '../../indexer/pyramid.js';
import type { Raster } from './raster.js';

/** For each output position along one axis: the first source pixel, how many follow, and their weights. */
interface Taps {
  first: Int32Array;
  count: Int32Array;
  weights: Float32Array;
  stride: number;
}

function tapsFor(start: number, extent: number, outputs: number, sourceSize: number): Taps {
  const step = extent / outputs;
  const stride = Math.ceil(step) + 1;
  const taps = {
    first: new Int32Array(outputs),
    count: new Int32Array(outputs),
    weights: new Float32Array(outputs * stride),
    stride,
  };
  for (let output = 0; output < outputs; output++) {
    // Past the edge, the last source pixel stands in.
    const to = Math.max(1e-3, Math.min(sourceSize, start + (output + 1) * step));
    const from = Math.max(0, Math.min(start + output * step, to - 1e-3));
    const first = Math.floor(from);
    const count = Math.min(stride, Math.ceil(to) - first);
    taps.first[output] = first;
    taps.count[output] = count;
    for (let tap = 0; tap < count; tap++) {
      const overlap = Math.min(first + tap + 1, to) - Math.max(first + tap, from);
      taps.weights[output * stride + tap] = overlap / (to - from);
    }
  }
  return taps;
}

/**
 * Scales `area` of `source`, which may have fractional edges, to `size`. Each output pixel is the mean of the
 * source under it and of nothing else, so pieces that are scaled apart meet without a seam.
 */
export function resampleArea(source: Raster, area: Rect, { width, height }: Size): Raster {
  const across = tapsFor(area.x, area.width, width, source.width);
  const down = tapsFor(area.y, area.height, height, source.height);
  const input = source.data;
  const rowBytes = source.width * 3;
  const line = new Float32Array(rowBytes);
  const data = Buffer.allocUnsafe(width * height * 3);
  for (let y = 0, out = 0; y < height; y++) {
    line.fill(0);
    for (let tap = 0; tap < down.count[y]!; tap++) {
      const weight = down.weights[y * down.stride + tap]!;
      const start = (down.first[y]! + tap) * rowBytes;
      for (let at = 0; at < rowBytes; at++) line[at]! += weight * input[start + at]!;
    }
    for (let x = 0; x < width; x++) {
      let red = 0.5;
      let green = 0.5;
      let blue = 0.5;
      for (let tap = 0, at = across.first[x]! * 3; tap < across.count[x]!; tap++, at += 3) {
        const weight = across.weights[x * across.stride + tap]!;
        red += weight * line[at]!;
        green += weight * line[at + 1]!;
        blue += weight * line[at + 2]!;
      }
      data[out++] = red;
      data[out++] = green;
      data[out++] = blue;
    }
  }
  return { width, height, data };
}

import type { Rect, Size } from '../../indexer/pyramid.js';
import { Kernel } from '../kernels/kernel.js';
import type { Raster } from './raster.js';

let kernel: Kernel<{ resample(...addressesAndSizes: number[]): void }> | undefined;

/** For each output position along one axis, `stride` words: the first source pixel, how many, and their weights. */
export interface Taps {
  table: Uint8Array;
  stride: number;
}

function tapsFor(start: number, extent: number, outputs: number, sourceSize: number): Taps {
  const step = extent / outputs;
  const stride = Math.ceil(step) + 3;
  const integers = new Int32Array(outputs * stride);
  const weights = new Float32Array(integers.buffer);
  for (let output = 0, at = 0; output < outputs; output++, at += stride) {
    // Past the edge, the last source pixel stands in.
    const to = Math.max(1e-3, Math.min(sourceSize, start + (output + 1) * step));
    const from = Math.max(0, Math.min(start + output * step, to - 1e-3));
    const first = Math.floor(from);
    const count = Math.min(stride - 2, Math.ceil(to) - first);
    integers[at] = first;
    integers[at + 1] = count;
    for (let tap = 0; tap < count; tap++) {
      weights[at + 2 + tap] = (Math.min(first + tap + 1, to) - Math.max(first + tap, from)) / (to - from);
    }
  }
  return { table: new Uint8Array(integers.buffer), stride };
}

/**
 * Scales `area` of `source`, which may have fractional edges, to `size`. Each output pixel is the mean of the
 * source under it and of nothing else, so pieces that are scaled apart meet without a seam.
 */
export function resampleArea(source: Raster, area: Rect, { width, height }: Size): Raster {
  const across = tapsFor(area.x, area.width, width, source.width);
  const down = tapsFor(area.y, area.height, height, source.height);
  return applyTaps(source, across, down, { width, height });
}

/** Runs a separable filter. */
export function applyTaps(source: Raster, across: Taps, down: Taps, { width, height }: Size): Raster {
  const outputBytes = width * height * 3;
  kernel ??= new Kernel('resample');
  const [input, output, acrossTaps, downTaps, line] = kernel.layOut(
    source.data,
    outputBytes,
    across.table,
    down.table,
    source.width * 12,
  );
  kernel.functions.resample(
    input,
    source.width,
    output,
    width,
    height,
    acrossTaps,
    across.stride,
    downTaps,
    down.stride,
    line,
  );
  return { width, height, data: Buffer.from(kernel.bytes.subarray(output, output + outputBytes)) };
}

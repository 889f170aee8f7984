import type { Raster } from './raster.js';
import { applyTaps, type Taps } from './resample.js';

const LOBES = 3;

/** Where a run of output pixels lies along one axis of the source, whose pixel `n` reaches from `n` to `n + 1`. */
export interface Sampling {
  start: number;
  /** Source pixels per output pixel. */
  step: number;
  outputs: number;
}

const radiusOf = (step: number): number => LOBES * Math.max(1, step);

/** The source pixels, from `from` up to `to`, that the filter reads in a source of `size`. */
export function reachOf({ start, step, outputs }: Sampling, size: number): { from: number; to: number } {
  return {
    from: Math.max(0, Math.round(start + step / 2 - radiusOf(step))),
    to: Math.min(size, Math.round(start + (outputs - 0.5) * step + radiusOf(step))),
  };
}

function lanczos(distance: number): number {
  const angle = Math.PI * distance;
  return angle === 0 ? 1 : (LOBES * Math.sin(angle) * Math.sin(angle / LOBES)) / angle ** 2;
}

function tapsFor({ start, step, outputs }: Sampling, size: number): Taps {
  const stride = Math.min(size, Math.ceil(2 * radiusOf(step)) + 1) + 2;
  const integers = new Int32Array(outputs * stride);
  const weights = new Float32Array(integers.buffer);
  for (let output = 0, at = 0; output < outputs; output++, at += stride) {
    const { from, to } = reachOf({ start: start + output * step, step, outputs: 1 }, size);
    const centre = start + (output + 0.5) * step;
    integers[at] = from;
    integers[at + 1] = to - from;
    let sum = 0;
    for (let tap = 0; tap < to - from; tap++)
      sum += weights[at + 2 + tap] = lanczos((from + tap + 0.5 - centre) / Math.max(1, step));
    for (let tap = 0; tap < to - from; tap++) weights[at + 2 + tap]! /= sum;
  }
  return { table: new Uint8Array(integers.buffer), stride };
}

/** Scales with a Lanczos-3 filter, as Pillow does. The centre of every output pixel must lie in the source. */
export function resampleLanczos(source: Raster, across: Sampling, down: Sampling): Raster {
  const size = { width: across.outputs, height: down.outputs };
  return applyTaps(source, tapsFor(across, source.width), tapsFor(down, source.height), size);
}

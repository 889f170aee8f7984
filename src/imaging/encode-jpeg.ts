import { Kernel } from '../kernels/kernel.js';
import { MAX_SQUARED_ERROR, PATCH_SIDE } from './fidelity.js';
import { jpegHeader, kernelTables } from './jpeg-tables.js';
import type { Raster } from './raster.js';

/**
 * Quantiser steps, tried in turn. One step for every frequency gives the most PSNR for the bytes. Tissue passes at
 * the first and pure noise at the second; the last leaves no error to speak of.
 */
const STEPS = [5, 4, 2, 1].map((step) => ({ step, tables: kernelTables(step) }));
/** A decoder rounds to whole YCbCr and again to whole RGB, which adds about 0.35. */
const DECODER_ERROR = 0.6;
const WORK_BYTES = 1152;
/** Three components of 26 bits, each byte stuffed. */
const MAX_BYTES_PER_PIXEL = 20;
const END = Buffer.from([0xff, 0xd9]);

let kernel: Kernel<{
  start(work: number): void;
  encodeRows(...addressesAndSizes: number[]): number;
  finish(output: number): number;
}>;

/** Undefined as soon as a patch falls short of 40 dB. */
function encodeAt(raster: Raster, { step, tables }: (typeof STEPS)[number]): Buffer | undefined {
  const { data, width, height } = raster;
  const patches = Math.ceil(width / PATCH_SIDE);
  kernel ??= new Kernel('jpeg-encode');
  const [tablesAt, work, errorsAt, input, output] = kernel.layOut(
    tables,
    WORK_BYTES,
    4 * patches,
    3 * width * PATCH_SIDE,
    MAX_BYTES_PER_PIXEL * (width + 8) * PATCH_SIDE,
  );
  const { bytes, functions } = kernel;
  const errors = new Float32Array(bytes.buffer, errorsAt, patches);
  const pieces: Uint8Array[] = jpegHeader(raster, step);
  functions.start(work);
  for (let y = 0; y < height; y += PATCH_SIDE) {
    const rows = Math.min(PATCH_SIDE, height - y);
    bytes.set(data.subarray(3 * width * y, 3 * width * (y + rows)), input);
    errors.fill(0);
    const end = functions.encodeRows(input, width, rows, tablesAt, work, errorsAt, PATCH_SIDE, output);
    const fallsShort = (error: number, patch: number): boolean =>
      (error * step ** 2) / (3 * rows * Math.min(PATCH_SIDE, width - patch * PATCH_SIDE)) >
      MAX_SQUARED_ERROR - DECODER_ERROR;
    if (step > 1 && errors.some(fallsShort)) return undefined;
    pieces.push(Buffer.from(bytes.subarray(output, end)));
  }
  return Buffer.concat([...pieces, bytes.subarray(output, functions.finish(output)), END]);
}

/** A JPEG within 40 dB PSNR of the pixels. The encoder knows its own error, so nothing is decoded to check it. */
export function encodeFaithfulJpeg(raster: Raster): Buffer {
  for (let attempt = 0; ; attempt++) {
    const jpeg = encodeAt(raster, STEPS[attempt]!);
    if (jpeg) return jpeg;
  }
}

import type { Raster } from './raster.js';

/** The mean squared error of 40 dB PSNR. */
export const MAX_SQUARED_ERROR = 255 ** 2 / 1e4;

/** Fidelity is held in every square of this side, so that a tile's glass can't make up for its tissue. */
export const PATCH_SIDE = 64;

/** Whether every patch of `copy` is within 40 dB PSNR of `original`. */
export function isFaithful({ data, width, height }: Raster, copy: Raster): boolean {
  for (let top = 0; top < height; top += PATCH_SIDE) {
    const rows = Math.min(PATCH_SIDE, height - top);
    for (let left = 0; left < width; left += PATCH_SIDE) {
      const samples = 3 * Math.min(PATCH_SIDE, width - left);
      let sum = 0;
      for (let y = top; y < top + rows; y++) {
        for (let at = 3 * (y * width + left), end = at + samples; at < end; at++) {
          const error = data[at]! - copy.data[at]!;
          sum += error * error;
        }
      }
      if (sum > MAX_SQUARED_ERROR * rows * samples) return false;
    }
  }
  return true;
}

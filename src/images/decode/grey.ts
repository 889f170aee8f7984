import type { Size } from '../../../indexer/pyramid.js';
import { Kernel } from '../../kernels/kernel.js';

/** One sample a pixel, row by row, with no padding. */
export interface GreyImage extends Size {
  data: Uint8Array | Uint16Array;
}

type GreyKernel = Kernel<
  Record<'luma' | 'countLevels' | 'filterRows', (...addressesAndSizes: number[]) => void>
>;

let kernel: GreyKernel | undefined;

export const greyKernel = (): GreyKernel => (kernel ??= new Kernel('grey'));

let held: WeakRef<Uint8Array> | undefined;

/** The kernel's `layOut`, with pixels first. Those that it had last time are not copied again, so they must not change. */
export function layOutPixels<const Parts extends (Uint8Array | number)[]>(
  pixels: Uint8Array,
  ...parts: Parts
): [number, ...{ [Part in keyof Parts]: number }] {
  const isHeld = held?.deref() === pixels;
  held = new WeakRef(pixels);
  return greyKernel().layOut(isHeld ? pixels.length : pixels, ...parts);
}

/** The ITU-R BT.601 luma of RGB samples, rounded as Pillow's `convert("L")` rounds it. */
export function lumaOf(rgb: GreyImage['data']): GreyImage['data'] {
  const pixels = rgb.length / 3;
  if (rgb instanceof Uint8Array) {
    const kernel = greyKernel();
    held = undefined;
    const [start] = kernel.layOut(rgb);
    kernel.functions.luma(start, pixels, start);
    return kernel.bytes.slice(start, start + pixels);
  }
  const grey = new Uint16Array(pixels);
  for (let at = 0; at < pixels; at++)
    grey[at] = (19595 * rgb[3 * at]! + 38470 * rgb[3 * at + 1]! + 7471 * rgb[3 * at + 2]! + 0x8000) >>> 16;
  return grey;
}

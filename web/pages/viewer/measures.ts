import type { SlideInfo } from '../../../client/index.js';
import { formatCount } from '../../format.js';

export const significant = (value: number, digits: number): number => Number(value.toPrecision(digits));

/** A length of level-0 pixels, left in pixels where the slide's scale is unknown. */
export function formatLength({ micronsPerPixel }: SlideInfo, pixels: number): string {
  if (!micronsPerPixel) return `${formatCount(Math.round(pixels))} px`;
  const microns = pixels * micronsPerPixel;
  return significant(microns, 3) < 1000
    ? `${significant(microns, 3)} µm`
    : `${significant(microns / 1000, 3)} mm`;
}

/** The objective that a zoom amounts to, or a percentage where the scanner's is unknown. */
export function formatZoom({ magnification }: SlideInfo, zoom: number): string {
  const rounded = (value: number): number => (value < 10 ? significant(value, 2) : Math.round(value));
  return magnification ? `${rounded(magnification * zoom)}×` : `${rounded(100 * zoom)}%`;
}

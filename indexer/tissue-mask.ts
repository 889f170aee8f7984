import type { Rect, Size } from './pyramid.js';

/** An overview of the whole canvas with one byte a pixel: 1 for tissue, 0 for glass. */
export interface TissueMask extends Size {
  data: Uint8Array;
}

/** At or below this in every channel, a pixel is black: unscanned, or the ground of a fluorescence scan. */
const BLACK = 24;
/** Glass is at least this bright in every channel, and its channels differ by at most GLASS_TINT. */
const GLASS_BRIGHTNESS = 190;
const GLASS_TINT = 20;
/** Tissue is darker than the glass by this much in some channel, or takes one channel down more than another. */
const MIN_DARKENING = 40;
const MIN_STAIN = 12;

/**
 * Finds tissue in an 8-bit RGB overview. Thresholds are relative to the slide's own glass and are not fitted to
 * the histogram, so a slide that is all tissue or all glass comes out right.
 */
export function findTissue(rgb: Uint8Array, { width, height }: Size): TissueMask {
  const { glass, darkField } = surveyBackground(rgb);
  const [glassRed, glassGreen, glassBlue] = glass;
  const data = new Uint8Array(width * height);
  for (let pixel = 0, at = 0; pixel < data.length; pixel++, at += 3) {
    const red = rgb[at]!;
    const green = rgb[at + 1]!;
    const blue = rgb[at + 2]!;
    if (red <= BLACK && green <= BLACK && blue <= BLACK) continue;
    const most = Math.max(glassRed - red, glassGreen - green, glassBlue - blue);
    const least = Math.min(glassRed - red, glassGreen - green, glassBlue - blue);
    if (darkField || most > MIN_DARKENING || (most > MIN_STAIN && most - least > MIN_STAIN)) data[pixel] = 1;
  }
  fillPinholes(data, width);
  return { width, height, data };
}

function surveyBackground(rgb: Uint8Array): { glass: [number, number, number]; darkField: boolean } {
  const histograms = [new Uint32Array(256), new Uint32Array(256), new Uint32Array(256)] as const;
  const step = 3 * Math.max(1, Math.floor(rgb.length / 3 / 50_000));
  let sampled = 0;
  let black = 0;
  let bright = 0;
  for (let at = 0; at < rgb.length; at += step, sampled++) {
    const most = Math.max(rgb[at]!, rgb[at + 1]!, rgb[at + 2]!);
    const least = Math.min(rgb[at]!, rgb[at + 1]!, rgb[at + 2]!);
    if (most <= BLACK) black++;
    else if (least >= GLASS_BRIGHTNESS && most - least <= GLASS_TINT) {
      bright++;
      histograms.forEach((histogram, channel) => histogram[rgb[at + channel]!]!++);
    }
  }
  const median = (histogram: Uint32Array): number => {
    let seen = 0;
    return histogram.findIndex((count) => (seen += count) * 2 >= bright);
  };
  const hasGlass = bright > sampled * 0.02;
  return {
    glass: hasGlass ? [median(histograms[0]), median(histograms[1]), median(histograms[2])] : [245, 245, 245],
    darkField: black > sampled * 0.25 && bright < black * 0.1,
  };
}

/** A lone bright pixel between tissue on both sides is a lumen or a fat cell, not glass. */
function fillPinholes(data: Uint8Array, width: number): void {
  for (let start = width; start < data.length - width; start += width) {
    for (let at = start + 1; at < start + width - 1; at++) {
      if (!data[at] && data[at - 1]! + data[at + 1]! + data[at - width]! + data[at + width]! === 4)
        data[at] = 1;
    }
  }
}

/** The share of `area`, in level-0 pixels of `canvas`, that is tissue. Mask pixels count by their overlap. */
export function tissueShare(mask: TissueMask, canvas: Size, area: Rect): number {
  const left = (area.x * mask.width) / canvas.width;
  const right = ((area.x + area.width) * mask.width) / canvas.width;
  const top = (area.y * mask.height) / canvas.height;
  const bottom = ((area.y + area.height) * mask.height) / canvas.height;
  if (right <= left || bottom <= top) return 0;
  const firstColumn = Math.max(0, Math.floor(left));
  const endColumn = Math.min(mask.width, Math.ceil(right));
  let covered = 0;
  for (let row = Math.max(0, Math.floor(top)); row < Math.min(mask.height, bottom); row++) {
    let inRow = 0;
    for (let column = firstColumn; column < endColumn; column++) {
      if (mask.data[row * mask.width + column]) inRow += Math.min(column + 1, right) - Math.max(column, left);
    }
    covered += inRow * (Math.min(row + 1, bottom) - Math.max(row, top));
  }
  // Four decimals are more than the overview knows, and print tidily.
  return Math.round((covered / ((right - left) * (bottom - top))) * 1e4) / 1e4;
}

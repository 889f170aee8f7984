import { gridOf, type LevelGeometry } from './pyramid.js';

/** A tile is full once it holds this share of a cell in nuclei, or this many cells of any tissue. */
const FULL_NUCLEI = 0.1;
const FULL_TISSUE = 8;

const OPTICAL_DENSITY = Float32Array.from({ length: 256 }, (_, value) => -Math.log10((value + 1) / 256));
/** The haematoxylin in a nucleus, in units of optical density. */
const NUCLEAR_STAIN = 0.4;
/** At or below this in every channel, a pixel is unscanned, or the ground of a fluorescence scan. */
const DARK = 32;
/** At or above this in every channel, it is glass. */
const BRIGHT = 205;
/** Every second pixel of every second row tells enough. */
const STRIDE = 2;

/** Ruifrok and Johnston's colour deconvolution, solved for two stains from red and green. */
const haematoxylin = (red: number, green: number): number =>
  (0.99 * OPTICAL_DENSITY[red]! - 0.07 * OPTICAL_DENSITY[green]!) / (0.65 * 0.99 - 0.7 * 0.07);

/**
 * For each cell of an 8-bit RGB image, row by row, how much of one adaptive tile it fills. Nuclei are what
 * haematoxylin stains; in an image that is mostly dark, they are what glows.
 */
export function cellLoads(rgb: Uint8Array, image: LevelGeometry): Float64Array {
  const { width, height, cellWidth, cellHeight } = image;
  const { columns, rows } = gridOf(image);
  const stained = new Float64Array(columns * rows);
  const glowing = new Float64Array(columns * rows);
  const share = STRIDE ** 2 / (cellWidth * cellHeight);
  let darkSamples = 0;
  for (let y = 0; y < height; y += STRIDE) {
    const firstCell = Math.floor(y / cellHeight) * columns;
    for (let x = 0, at = 3 * y * width; x < width; x += STRIDE, at += 3 * STRIDE) {
      const red = rgb[at]!;
      const green = rgb[at + 1]!;
      const blue = rgb[at + 2]!;
      if (red >= BRIGHT && green >= BRIGHT && blue >= BRIGHT) continue;
      const most = Math.max(red, green, blue);
      if (most <= DARK) {
        darkSamples++;
        continue;
      }
      const cell = firstCell + Math.floor(x / cellWidth);
      stained[cell]! += share / (haematoxylin(red, green) > NUCLEAR_STAIN ? FULL_NUCLEI : FULL_TISSUE);
      glowing[cell]! += share / (most > 2 * DARK ? FULL_NUCLEI : FULL_TISSUE);
    }
  }
  return darkSamples * STRIDE ** 2 > (width * height) / 2 ? glowing : stained;
}

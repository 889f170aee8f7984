import type { Raster } from '../../imaging/raster.js';
import { Kernel } from '../../kernels/kernel.js';

/** Vectors of different versions can't be compared, so any change to the numbers needs a new one. */
export const DESCRIPTOR_NAME = 'tilehouse-descriptor-v1';

/** The image, and its halvings. */
const SCALES = 4;
const FINE_BINS = 32;
const TEXTURE_COUNTS = 256 + 4 * FINE_BINS;
const COLOUR_COUNTS = FINE_BINS ** 2;
/** The bins that the vector keeps of each fine histogram, or of each side of one. */
const BINS = { amounts: 8, hues: 16, patterns: 10, gradient: 8, laplacian: 8 };
/** Each part's share of the cosine. */
const WEIGHTS = { amounts: 0.2, hues: 0.2, patterns: 0.2, gradient: 0.2, laplacian: 0.15, nuclei: 0.05 };
/** The fine bins at which haematoxylin's optical density passes about 0.3, 0.4, 0.5, 0.6, 0.75 and 0.95. */
const NUCLEAR_BINS = [12, 14, 16, 17, 19, 21];
/** Radians for each unit of the root of a share. */
const NUCLEAR_TURNS = [2, 5];

export const DESCRIPTOR_DIMENSION =
  2 * NUCLEAR_BINS.length * NUCLEAR_TURNS.length +
  BINS.amounts ** 2 +
  BINS.hues ** 2 +
  SCALES * (BINS.patterns + 2 * BINS.gradient + 2 * BINS.laplacian);

type Triple = [number, number, number];
const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** Ruifrok and Johnston's colour deconvolution, as what each value of each channel adds to each stain. */
function stainTables(): Uint8Array {
  const haematoxylin: Triple = [0.65, 0.704, 0.286];
  const eosin: Triple = [0.072, 0.99, 0.105];
  const normal = cross(haematoxylin, eosin);
  const area = Math.hypot(...normal);
  const rest = normal.map((value) => value / area) as Triple;
  const inverse = [cross(eosin, rest), cross(rest, haematoxylin), normal];
  const tables = new Float32Array(3 * 256 * 4).map((_, at) => {
    const density = -Math.log10((((at >> 2) & 255) + 1) / 256);
    const row = inverse[at & 3];
    return row ? (density * row[at >> 10]!) / area : density / 3;
  });
  return new Uint8Array(tables.buffer);
}

/** Ojala's classes, which ignore rotation: the number of ones in a pattern with one run of them, else 9. */
const PATTERN_CLASSES = Uint8Array.from({ length: 256 }, (_, pattern) => {
  const ones = (bits: number): number => bits.toString(2).replaceAll('0', '').length;
  return ones(pattern ^ (((pattern << 1) | (pattern >> 7)) & 255)) <= 2 ? ones(pattern) : 9;
});

/** Shares each fine bin between the two nearest of `bins`, so that a small shift changes the vector little. */
function pooled(fine: Int32Array, bins: number): Float64Array {
  const rows = fine.length / FINE_BINS;
  const coarse = new Float64Array(rows > 1 ? bins * bins : bins);
  const scale = (bins - 1) / FINE_BINS;
  for (let at = 0; at < fine.length; at++) {
    if (fine[at] === 0) continue;
    const across = ((at % FINE_BINS) + 0.5) * scale;
    const down = rows > 1 ? (Math.floor(at / FINE_BINS) + 0.5) * scale : 0;
    const first = Math.floor(down) * bins + Math.floor(across);
    const right = across - Math.floor(across);
    const lower = fine[at]! * (down - Math.floor(down));
    coarse[first]! += (fine[at]! - lower) * (1 - right);
    coarse[first + 1]! += (fine[at]! - lower) * right;
    if (rows === 1) continue;
    coarse[first + bins]! += lower * (1 - right);
    coarse[first + bins + 1]! += lower * right;
  }
  return coarse;
}

type Functions = Record<
  'separate' | 'halve' | 'countColours' | 'countTexture',
  (...values: number[]) => void
>;
let loaded: { kernel: Kernel<Functions>; tables: Uint8Array } | undefined;

/**
 * Histograms of colour, stain and texture, of unit length together. They hold the roots of shares, so that the
 * cosine of two vectors is a weighted mean of Bhattacharyya coefficients.
 */
export function describeImage({ data, width, height }: Raster): Float32Array {
  const { kernel, tables } = (loaded ??= { kernel: new Kernel('descriptor'), tables: stainTables() });
  const { separate, halve, countColours, countTexture } = kernel.functions;
  const total = 2 * COLOUR_COUNTS + SCALES * TEXTURE_COUNTS;
  const [table, rgb, plane, counts] = kernel.layOut(tables, data, 16 * width * height, 4 * total);
  const all = new Int32Array(kernel.bytes.buffer, counts, total).fill(0);
  const textureAt = (scale: number): number => 2 * COLOUR_COUNTS + scale * TEXTURE_COUNTS;
  separate(rgb, width * height, table, plane);
  for (let scale = 0; scale < SCALES; scale++, width >>= 1, height >>= 1) {
    if (scale === 1) countColours(plane, width * height, counts, counts + 4 * COLOUR_COUNTS);
    countTexture(plane, width, height, scale === 0 ? 2 : 1, counts + 4 * textureAt(scale));
    halve(plane, width, height);
  }

  const vector = new Float32Array(DESCRIPTOR_DIMENSION);
  let end = 0;
  const add = (histogram: Float64Array, weight: number): void => {
    const sum = histogram.reduce((a, b) => a + b, 0);
    for (const count of histogram)
      vector[end++] = Math.sqrt(weight * (sum ? count / sum : 1 / histogram.length));
  };
  add(pooled(all.subarray(0, COLOUR_COUNTS), BINS.amounts), WEIGHTS.amounts);
  add(pooled(all.subarray(COLOUR_COUNTS, 2 * COLOUR_COUNTS), BINS.hues), WEIGHTS.hues);
  for (let scale = 0; scale < SCALES; scale++) {
    const at = textureAt(scale);
    const patterns = new Float64Array(BINS.patterns);
    for (let pattern = 0; pattern < 256; pattern++)
      patterns[PATTERN_CLASSES[pattern]!]! += all[at + pattern]!;
    add(patterns, WEIGHTS.patterns / SCALES);
    (['gradient', 'gradient', 'laplacian', 'laplacian'] as const).forEach((part, number) => {
      const from = at + 256 + number * FINE_BINS;
      add(pooled(all.subarray(from, from + FINE_BINS), BINS[part]), WEIGHTS[part] / (2 * SCALES));
    });
  }
  // Nuclei are few pixels and would count for little. As angles, their shares move the cosine by how much they differ.
  const sumFrom = (bin: number): number =>
    all.subarray(bin * FINE_BINS, COLOUR_COUNTS).reduce((a, b) => a + b, 0);
  const length = Math.sqrt(WEIGHTS.nuclei / (NUCLEAR_BINS.length * NUCLEAR_TURNS.length));
  const pixels = Math.max(1, sumFrom(0));
  for (const bin of NUCLEAR_BINS) {
    const root = Math.sqrt(sumFrom(bin) / pixels);
    for (const turn of NUCLEAR_TURNS) {
      vector[end++] = length * Math.cos(turn * root);
      vector[end++] = length * Math.sin(turn * root);
    }
  }
  return vector;
}

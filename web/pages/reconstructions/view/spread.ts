import type { ComplexPart } from '../../../../client/index.js';
import {
  type Block,
  type Box,
  countOf,
  isComplex,
  planeOf,
  readerOf,
  type Subject,
  thinned,
} from './blocks.js';

export type Range = [low: number, high: number];

/** The server reads every chunk of a thinned box, so larger arrays are judged by their middle slice. */
const SAMPLED_WHOLE = 2 ** 24;
const CLIPPED_SHARE = 0.002;
const BINS = 72;

/** How the values are distributed. */
export interface Spread {
  full: Range;
  /** Without the few extreme values that would leave all others one shade. */
  usual: Range;
  /** Counts in equal steps of `full`. */
  bins: number[];
}

export function sampleBox(subject: Subject): Box {
  const { size } = subject;
  if (size[0] < 16 || countOf(size) > SAMPLED_WHOLE) return planeOf(subject, 0, size[0] >> 1, 384);
  return thinned([0, 0, 0], size, 64);
}

const widened = ([low, high]: Range): Range => (high > low ? [low, high] : [low, low + (Math.abs(low) || 1)]);

/** The middle of a side. A complex result's rim was hardly lit, so its values there are noise. */
export const litPart = (length: number): [number, number] => [
  Math.floor(length * 0.15),
  Math.ceil(length * 0.85),
];

export function spreadOf(block: Block, part: ComplexPart, { array, minimum, maximum }: Subject): Spread {
  const values = Float64Array.from({ length: countOf(block.size) }, (_, at) => at).map(readerOf(block, part));
  const [, height, width] = block.size;
  const [[top, bottom], [left, right]] = [litPart(height), litPart(width)];
  const isLit = (_: number, at: number): boolean => {
    const [y, x] = [Math.floor(at / width) % height, at % width];
    return y >= top && y < bottom && x >= left && x < right;
  };
  const all = values.filter(Number.isFinite).sort();
  const judged =
    isComplex(block) && array === 'value' ? values.filter(isLit).filter(Number.isFinite).sort() : all;
  // The store knows the range of real values and of amplitudes.
  const isKnown = part === 'amplitude' || !isComplex(block);
  const full = widened(isKnown ? [minimum ?? 0, maximum ?? 0] : quantiles(all, 0));
  const usual = quantiles(judged, CLIPPED_SHARE);
  const bins = new Array<number>(BINS).fill(0);
  for (const value of all)
    bins[Math.max(0, Math.min(BINS - 1, Math.floor(((value - full[0]) / (full[1] - full[0])) * BINS)))]!++;
  return { full, usual: usual[1] > usual[0] ? usual : full, bins };
}

function quantiles(sorted: Float64Array, clippedShare: number): Range {
  const clipped = Math.round(clippedShare * sorted.length);
  return [sorted[clipped] ?? 0, sorted.at(-1 - clipped) ?? 0];
}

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

export function spreadOf(block: Block, part: ComplexPart, { minimum, maximum }: Subject): Spread {
  const read = readerOf(block, part);
  const sorted = new Float64Array(countOf(block.size))
    .map((_, at) => read(at))
    .filter(Number.isFinite)
    .sort();
  const quantile = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
  // The store knows the range of real values and of amplitudes.
  const isKnown = part === 'amplitude' || !isComplex(block);
  const full = widened(isKnown ? [minimum ?? 0, maximum ?? 0] : [quantile(0), quantile(1)]);
  const [low, high] = [quantile(CLIPPED_SHARE), quantile(1 - CLIPPED_SHARE)];
  const bins = new Array<number>(BINS).fill(0);
  for (const value of sorted)
    bins[Math.max(0, Math.min(BINS - 1, Math.floor(((value - full[0]) / (full[1] - full[0])) * BINS)))]!++;
  return { full, usual: high > low ? [low, high] : full, bins };
}

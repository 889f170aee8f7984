import type { BitMatrix } from './bit-matrix.js';
import { centred, dot, mean, norm } from './vectors.js';

const POWER_STEPS = 12;
/** The power method approaches the largest singular value from below. */
const GAIN_MARGIN = 1.06;
/** A dark level counts as found when it is so many standard errors from 0. */
const SIGNIFICANT = 4;
/** An image can fit the counts exactly and still be wrong, so the standard error assumes at least this misfit. */
const MIN_MISFIT = 0.05;

/** What a pattern's 0 and 1 stand for. */
export type Levels = [off: number, on: number];

/**
 * The model counts = patterns · image + dark, for the readings where `used` is 1. The image's mean and the dark level
 * would dwarf all else, and total variation says nothing of them. So they are projected out, and fitted last.
 */
export class Camera {
  /** An upper bound on the norm of `project` after the patterns. */
  readonly gain: number;
  readonly #ones: Float64Array;
  readonly #directions: Float64Array[];

  constructor(
    readonly patterns: BitMatrix,
    readonly used: Float64Array,
  ) {
    this.#ones = patterns.times(new Float64Array(patterns.pixels).fill(1));
    const usual = dot(this.#ones, used) / dot(used, used);
    this.#directions = [used, this.#ones.map((ones, at) => (ones - usual) * used[at]!)].flatMap(
      (direction) => {
        const length = norm(direction);
        return length > 0 ? [direction.map((value) => value / length)] : [];
      },
    );
    let image: Float64Array = Float64Array.from({ length: patterns.pixels }, (_, at) =>
      Math.sin(at * at + 1),
    );
    let square = norm(image);
    for (let step = 0; step < POWER_STEPS && square > 0; step++) {
      image = patterns.transposeTimes(this.project(patterns.times(image.map((value) => value / square))));
      square = norm(image);
    }
    this.gain = GAIN_MARGIN * Math.sqrt(square);
  }

  /** Clears, in place, the unused readings and what an even image or a dark level could explain. */
  project(readings: Float64Array): Float64Array {
    const { used } = this;
    for (let at = 0; at < readings.length; at++) readings[at]! *= used[at]!;
    for (const direction of this.#directions) {
      const share = dot(readings, direction);
      for (let at = 0; at < readings.length; at++) readings[at]! -= share * direction[at]!;
    }
    return readings;
  }

  /** Gives an image its scale and mean by least squares. `dark` is 0 unless the readings show otherwise. */
  complete(relief: Float64Array, counts: Float64Array, [off, on]: Levels): Completed {
    const { patterns, used } = this;
    const shape = centred(relief);
    const explained = patterns.times(shape);
    const ofUsed = (values: Float64Array): Float64Array => values.filter((_, at) => used[at] === 1);
    const allSums = this.#ones.map((ones) => on * ones + off * (patterns.pixels - ones));
    const rest = ofUsed(counts.map((count, at) => count - explained[at]!));
    const sums = ofUsed(allSums);
    const [spread, power] = [norm(centred(sums)) ** 2, dot(sums, sums)];
    const meanIsKnown = power > 1e-12 * on ** 2;

    let level = meanIsKnown ? dot(rest, sums) / power : -shape.reduce((a, b) => Math.min(a, b)) / (on - off);
    let dark = meanIsKnown ? 0 : mean(rest);
    if (meanIsKnown && spread > 1e-14 * power) {
      const slope = dot(centred(rest), centred(sums)) / spread;
      const intercept = mean(rest) - slope * mean(sums);
      const misfit = norm(rest.map((value, at) => value - intercept - slope * sums[at]!));
      const noise =
        Math.max(misfit, MIN_MISFIT * norm(this.project(counts.slice()))) / Math.sqrt(rest.length);
      if (Math.abs(intercept) > SIGNIFICANT * noise * Math.sqrt(power / spread / rest.length))
        [level, dark] = [slope, intercept];
    }
    return {
      image: shape.map((value) => value / (on - off) + level),
      predicted: explained.map((value, at) => value + level * allSums[at]! + dark),
      dark,
      meanIsKnown,
    };
  }
}

export interface Completed {
  image: Float64Array;
  /** For all readings, the unused ones too. */
  predicted: Float64Array;
  dark: number;
  /** False if every pattern sums to 0. The darkest pixel is then put at 0. */
  meanIsKnown: boolean;
}

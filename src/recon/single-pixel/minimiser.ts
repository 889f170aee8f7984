import type { Camera } from './camera.js';
import { variationShrinker } from './total-variation.js';
import { norm } from './vectors.js';

/** The image's step, over the smoothing, and its bounds. They set the speed, not the result. */
const STEP_RATIO = 6;
const [MIN_STEP, MAX_STEP] = [0.05, 4];

/**
 * Minimises smoothing · Σ|∇x| + ½‖Ax − b‖², or with a smoothing of 0 TVAL3's model, Σ|∇x| subject to Ax = b. As there, an
 * augmented Lagrangian is lowered by turns in the image and in the misfit's multipliers. Its quadratic term is linearised
 * (Chambolle and Pock, J. Math. Imaging Vis. 40, 2011), so a step takes one product with A and one with its transpose.
 *
 * A is scaled to a norm of 1 and b to a mean square of 1 for each pixel, so a smoothing has no unit.
 */
export class Minimiser {
  readonly #shrink: ReturnType<typeof variationShrinker>;
  readonly #target: Float64Array;
  readonly #unit: number;
  readonly #image: Float64Array;
  readonly #moved: Float64Array;
  readonly #multipliers: Float64Array;
  #misfit: Float64Array;
  #lastMisfit: Float64Array;

  constructor(
    private readonly camera: Camera,
    counts: Float64Array,
    width: number,
  ) {
    const { pixels, count } = camera.patterns;
    const varying = camera.project(counts.slice());
    const unit = (this.#unit = norm(varying) / Math.sqrt(pixels));
    this.#target = varying.map((value) => (unit > 0 ? value / unit : 0));
    this.#shrink = variationShrinker(width, pixels / width);
    this.#image = new Float64Array(pixels);
    this.#moved = new Float64Array(pixels);
    this.#multipliers = new Float64Array(count);
    this.#misfit = this.#target.map((value) => -value);
    this.#lastMisfit = this.#misfit.slice();
  }

  /** The image in counts, but for a constant. */
  get relief(): Float64Array {
    return this.#image.map((value) => (value * this.#unit) / this.camera.gain);
  }

  /** Gives ‖Ax − b‖ / ‖b‖ after the step. */
  step(smoothing: number): number {
    const { camera } = this;
    const { patterns, gain } = camera;
    const [image, moved, multipliers, target] = [this.#image, this.#moved, this.#multipliers, this.#target];
    const [misfit, next] = [this.#misfit, this.#lastMisfit];
    const step = Math.min(MAX_STEP, Math.max(MIN_STEP, STEP_RATIO * smoothing));
    for (let at = 0; at < misfit.length; at++)
      multipliers[at] = (step * multipliers[at]! + 2 * misfit[at]! - next[at]!) / (step + smoothing);
    patterns.transposeTimes(multipliers, moved);
    for (let at = 0; at < image.length; at++) moved[at] = image[at]! - (step / gain) * moved[at]!;
    this.#shrink(moved, step, image);
    camera.project(patterns.times(image, next));
    for (let at = 0; at < next.length; at++) next[at] = next[at]! / gain - target[at]!;
    [this.#misfit, this.#lastMisfit] = [next, misfit];
    return norm(next) / Math.sqrt(image.length);
  }
}

import type { Method } from '../details.js';
import { addScaled, dot } from './kernel.js';
import { Lanczos } from './lanczos.js';
import { minimise } from './lbfgs.js';
import { type LossName, wanted } from './losses.js';
import type { Ranks } from './ranks.js';
import type { Sums } from './shard.js';

/** For the vectors that a solver remembers. */
const HISTORY_BYTES = 2 ** 27;
const MAX_BASIS = 2000;
const MAX_PAIRS = 100;
/** A bound on the root mean square error of the training rows' outputs. */
const TOLERANCE = 2e-4;

export interface Solution {
  /** A row for each output, which ends in its intercept. */
  weights: Float64Array;
  converged: boolean;
}

/**
 * Minimises Σ loss + ½ strength ‖w‖², with a free intercept, for one strength after another; each starts from the
 * work of the last. It works on centred vectors, to which the intercept is at right angles.
 */
export class Solver {
  #point: Float64Array;
  #krylov: Lanczos[] | undefined;

  private constructor(
    private readonly ranks: Ranks,
    private readonly method: Method,
    private readonly mean: Float64Array,
    /** The training vectors' summed squared distance from their mean: no eigenvalue of XᵀX is larger. */
    readonly scatter: number,
  ) {
    this.#point = new Float64Array(ranks.training.outputs * (mean.length + 1));
  }

  static async start(ranks: Ranks, method: Method): Promise<Solver> {
    const { dimension, outputs, rows } = ranks.training;
    const constant = new Float64Array(outputs * (dimension + 1));
    constant[dimension] = 1;
    const { gradient } = await ranks.sums(constant, 'curvature');
    const mean = gradient.slice(0, dimension).map((sum) => sum / rows.length);
    return new Solver(ranks, method, mean, await ranks.scatter(mean));
  }

  async solve(strength: number): Promise<Solution> {
    const { dimension, rows } = this.ranks.training;
    const tolerance = this.#tolerance(strength);
    if (this.method === 'ridge') await this.#solveInBasis(strength, tolerance);

    // For ridge this only confirms the solution, unless the basis ran full or rounding has spoilt it.
    // The intercept is searched for in a unit that gives it a curvature like that of the weights.
    const unit = Math.sqrt((this.scatter / Math.sqrt(dimension) + 4 * strength) / rows.length);
    const intercepts = (point: Float64Array, factor: number): Float64Array => {
      for (let at = dimension; at < point.length; at += dimension + 1) point[at]! *= factor;
      return point;
    };
    const evaluate = async (point: Float64Array): Promise<Sums> => {
      const { loss, gradient } = await this.#sums(intercepts(point.slice(), unit), this.method);
      const penalised = intercepts(point.slice(), 0);
      return {
        loss: loss + (strength * dot(penalised, penalised)) / 2,
        gradient: addScaled(intercepts(gradient, unit), strength, penalised),
      };
    };
    const { point, converged } = await minimise(evaluate, intercepts(this.#point, 1 / unit), {
      tolerance: 2 * tolerance,
      curvature: this.scatter / 10 + 4 * strength,
      pairs: Math.min(MAX_PAIRS, Math.max(5, Math.floor(HISTORY_BYTES / 8 / this.#point.length))),
    });
    this.#point = intercepts(point, unit);
    return { weights: this.#uncentred(this.#point), converged };
  }

  /** A gradient g leaves the outputs off by at most ‖g‖ / √(n λ), and the weights by ‖g‖ / λ. */
  #tolerance(strength: number): number {
    const { dimension, rows, targets, outputs } = this.ranks.training;
    const count = rows.length;
    // A small fit can afford more digits, and has fewer rows for errors to spread over.
    const wish = TOLERANCE * Math.min(1, Math.max(0.02, (count * dimension) / 5e7));
    const ofOutputs = wish * Math.sqrt(count * strength);
    if (this.method === 'logistic') {
      // Rows that are classed beyond doubt say little of the error on new ones.
      const perDirection = Math.sqrt(this.scatter / count / Math.min(count, dimension));
      return Math.min(ofOutputs, (5 * wish * strength) / perDirection);
    }
    const average = targets.reduce((sum, target) => sum + target) / count;
    const deviation = Math.sqrt(targets.reduce((sum, target) => sum + (target - average) ** 2, 0) / count);
    return outputs > 1 ? ofOutputs : ofOutputs * Math.min(1, 4 * deviation);
  }

  async #solveInBasis(strength: number, tolerance: number): Promise<void> {
    const { outputs, targets } = this.ranks.training;
    const width = this.mean.length + 1;
    const point = this.#point.fill(0);
    for (let output = 0; output < outputs; output++) {
      const sum = targets.reduce((total, target) => total + wanted(target, output, outputs), 0);
      point[(output + 1) * width - 1] = sum / targets.length;
    }
    const basesFor = async (): Promise<Lanczos[]> => {
      const { gradient } = await this.#sums(point, 'ridge');
      const downhill = addScaled(gradient, strength, point).map((value) => -value);
      const capacity = Math.min(MAX_BASIS, Math.ceil(HISTORY_BYTES / 4 / point.length));
      return Array.from(
        { length: outputs },
        (_, output) => new Lanczos(this.#rowOf(downhill, output), capacity),
      );
    };
    await this.#addSolution((this.#krylov ??= await basesFor()), strength, tolerance / Math.sqrt(outputs));
    // Iterative refinement: a basis in single precision loses digits where the values' scales differ widely.
    await this.#addSolution(await basesFor(), strength, (2 * tolerance) / Math.sqrt(outputs));
  }

  async #addSolution(bases: Lanczos[], strength: number, tolerance: number): Promise<void> {
    for (;;) {
      const open = [...bases.entries()].filter(
        ([, each]) => each.next && each.residual(strength) > tolerance,
      );
      if (open.length === 0) break;
      const directions = new Float64Array(this.#point.length);
      for (const [output, each] of open) this.#rowOf(directions, output).set(each.next!);
      const { gradient } = await this.#sums(directions, 'curvature');
      for (const [output, each] of open) each.extend(this.#rowOf(gradient, output));
    }
    bases.forEach((each, output) => addScaled(this.#rowOf(this.#point, output), 1, each.solution(strength)));
  }

  /** One output's weights, without its intercept. */
  #rowOf(all: Float64Array, output: number): Float64Array {
    const width = this.mean.length + 1;
    return all.subarray(output * width, (output + 1) * width - 1);
  }

  /** A pass over the centred vectors. */
  async #sums(point: Float64Array, loss: LossName): Promise<Sums> {
    const { mean } = this;
    const sums = await this.ranks.sums(this.#uncentred(point), loss);
    for (let at = 0; at < point.length; at += mean.length + 1)
      addScaled(sums.gradient.subarray(at), -sums.gradient[at + mean.length]!, mean);
    return sums;
  }

  #uncentred(point: Float64Array): Float64Array {
    const { mean } = this;
    const weights = point.slice();
    for (let at = 0; at < point.length; at += mean.length + 1)
      weights[at + mean.length]! -= dot(mean, point.subarray(at));
    return weights;
  }
}

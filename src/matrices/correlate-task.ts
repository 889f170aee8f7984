import type { CallContext } from '../jobs/protocol.js';
import type { Correlation, Recipe } from './details.js';
import { newMatrixKernel, writeMatrix } from './kernel.js';
import { pause, WORDS_BETWEEN_PAUSES } from './pace.js';

export interface CorrelateTask {
  recipe: Recipe;
  /** The numbers of the matrices to compare, and the key of each. */
  indexes: number[];
  keys: number[];
}

export async function run(
  { recipe, indexes, keys }: CorrelateTask,
  context: CallContext,
): Promise<Correlation> {
  const pixels = recipe.width * recipe.height;
  const words = Math.ceil(pixels / 64);
  // Its own, since a kernel's memory never shrinks.
  const kernel = newMatrixKernel();
  const shared = (first: number, second: number): number => kernel.functions.sharedOnes(first, second, words);
  const varied = kernel
    .layOut(...indexes.map(() => 8 * words))
    .map((address, at) => {
      writeMatrix(recipe, indexes[at]!, keys[at]!, address, kernel);
      const ones = shared(address, address);
      return { index: indexes[at]!, address, ones, spread: Math.sqrt(ones * (pixels - ones)) };
    })
    .filter(({ spread }) => spread > 0);

  const pairs = (varied.length * Math.max(0, varied.length - 1)) / 2;
  let [done, donePaused, squares, max] = [0, 0, 0, -1];
  let maxPair: Correlation['maxPair'] = null;
  for (const [at, second] of varied.entries()) {
    for (const first of varied.slice(0, at)) {
      // Pearson's r for two runs of bits is the phi coefficient.
      const covariance = pixels * shared(first.address, second.address) - first.ones * second.ones;
      const magnitude = Math.min(1, Math.abs(covariance) / (first.spread * second.spread));
      squares += magnitude ** 2;
      if (magnitude > max) [max, maxPair] = [magnitude, [first.index, second.index]];
    }
    if (((done += at) - donePaused) * words >= WORDS_BETWEEN_PAUSES)
      await pause(context, (donePaused = done) / pairs);
  }
  return {
    sample: indexes.length,
    pairs,
    max: maxPair && max,
    maxPair,
    rms: maxPair && Math.sqrt(squares / pairs),
    expectedRms: recipe.pattern === 'random' ? 1 / Math.sqrt(pixels - 1) : 0,
  };
}

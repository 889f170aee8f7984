import type { CallContext } from '../jobs/protocol.js';
import { matrixKernel } from './kernel.js';
import { pause, WORDS_BETWEEN_PAUSES } from './pace.js';

export interface DrawTask {
  seed: number;
  pixels: number;
  /** The largest |ones − zeros| that is kept. */
  maxImbalance: number;
  from: number;
  to: number;
}

/** The work of one draw, in 64-bit words. Seeding costs as much as 64 of them. */
export const wordsPerDraw = (pixels: number): number => pixels / 64 + 64;

/** For each of the matrices [from, to), the number of its first draw that is balanced enough. */
export async function run(task: DrawTask, context: CallContext): Promise<number[]> {
  const { seed, pixels, maxImbalance, from, to } = task;
  const { functions } = matrixKernel();
  const keys: number[] = [];
  let words = 0;
  for (let index = from, draw = 0; index < to;) {
    if (Math.abs(2 * functions.countOnes(seed, index, draw, pixels) - pixels) <= maxImbalance) {
      keys.push(draw);
      index++;
      draw = 0;
    } else draw++;
    if ((words += wordsPerDraw(pixels)) < WORDS_BETWEEN_PAUSES) continue;
    words = 0;
    await pause(context, keys.length / (to - from));
  }
  return keys;
}

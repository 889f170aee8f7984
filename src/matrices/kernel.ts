import { Kernel } from '../kernels/kernel.js';
import type { Recipe } from './details.js';

interface Functions {
  countOnes(seed: number, index: number, draw: number, pixels: number): number;
  writeRandom(seed: number, index: number, draw: number, pixels: number, out: number): void;
  writeHadamard(row: number, pixels: number, out: number): void;
  sharedOnes(first: number, second: number, words: number): number;
}

export const newMatrixKernel = (): Kernel<Functions> => new Kernel('matrices');

let kernel: Kernel<Functions> | undefined;

/** One for the thread, so what is laid out in it must be used before the next `await`. */
export const matrixKernel = (): Kernel<Functions> => (kernel ??= newMatrixKernel());

/** Puts a matrix's packed bits at an address of the kernel, with zeros up to the end of a 64-bit word. */
export function writeMatrix(
  recipe: Recipe,
  index: number,
  key: number,
  address: number,
  { functions } = matrixKernel(),
): void {
  const pixels = recipe.width * recipe.height;
  if (recipe.pattern === 'hadamard') functions.writeHadamard(key, pixels, address);
  else functions.writeRandom(recipe.seed!, index, key, pixels, address);
}

import { Kernel } from '../../kernels/kernel.js';

type Product = (rows: number, count: number, width: number, vector: number, out: number) => void;

interface LinearFunctions {
  project: Product;
  projectBytes: Product;
  accumulate: Product;
  accumulateBytes: (...args: [...Parameters<Product>, scratch: number]) => void;
  packBytes: (floats: number, width: number, rows: number, row: number) => number;
  fixWeights: (floats: number, width: number, out: number) => number;
  subtract: (floats: number, width: number, origin: number, out: number) => void;
  dot: (floats: number, width: number, doubles: number) => number;
  addScaled: (floats: number, width: number, factor: number, doubles: number) => void;
}

export const linearKernel = (): Kernel<LinearFunctions> => new Kernel('linear');

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at]! * b[at]!;
  return sum;
}

/** Adds `factor` × `from` to `to`, and gives `to`. */
export function addScaled(to: Float64Array, factor: number, from: Float64Array): Float64Array {
  for (let at = 0; at < from.length; at++) to[at]! += factor * from[at]!;
  return to;
}

/** A solver's past vectors in single precision, and one in double precision that they work on. */
export class Basis {
  readonly work: Float64Array;
  readonly #kernel = linearKernel();
  readonly #width: number;
  readonly #work: number;
  readonly #rows: number;

  constructor(
    length: number,
    readonly capacity: number,
  ) {
    this.#width = roundUp(length, 16);
    [this.#work, this.#rows] = this.#kernel.layOut(8 * this.#width, 4 * this.#width * capacity);
    this.work = new Float64Array(this.#kernel.bytes.buffer, this.#work, length);
  }

  set(row: number, values: Float64Array, factor: number): void {
    const floats = new Float32Array(this.#kernel.bytes.buffer, this.#addressOf(row), values.length);
    for (let at = 0; at < values.length; at++) floats[at] = factor * values[at]!;
  }

  /** The product of a row with `work`. */
  dot(row: number): number {
    return this.#kernel.functions.dot(this.#addressOf(row), this.#width, this.#work);
  }

  /** Adds a multiple of a row to `work`. */
  add(row: number, factor: number): void {
    this.#kernel.functions.addScaled(this.#addressOf(row), this.#width, factor, this.#work);
  }

  #addressOf(row: number): number {
    return this.#rows + 4 * this.#width * row;
  }
}

import { Basis, dot } from './kernel.js';

/**
 * Solves (A + λI) w = b for any λ from one Krylov basis: with A V = V T + β v eᵀ, w = V (T + λI)⁻¹ ‖b‖ e₁.
 * The basis is kept orthogonal, without which the large eigenvalues of images would be found over and over.
 */
export class Lanczos {
  readonly #basis: Basis;
  readonly #diagonal: number[] = [];
  /** The length of each vector before it was scaled: first ‖b‖, then the β. */
  readonly #lengths: number[] = [];
  #next: Float64Array | undefined;

  constructor(b: Float64Array, capacity: number) {
    this.#basis = new Basis(b.length, Math.min(capacity, b.length));
    this.#basis.work.set(b);
    this.#append();
  }

  /** The vector to multiply by A; undefined once the basis is full, or holds the solution. */
  get next(): Float64Array | undefined {
    return this.#next;
  }

  /** Takes A × `next`. */
  extend(product: Float64Array): void {
    const basis = this.#basis;
    const last = this.#diagonal.length;
    basis.work.set(product);
    if (last > 0) basis.add(last - 1, -this.#lengths[last]!);
    const diagonal = basis.dot(last);
    basis.add(last, -diagonal);
    this.#diagonal.push(diagonal);
    for (let row = 0; row <= last; row++) basis.add(row, -basis.dot(row));
    this.#append();
  }

  /** ‖b − (A + λI) w‖ */
  residual(strength: number): number {
    return this.#lengths.at(-1)! * Math.abs(this.#coordinates(strength).at(-1) ?? 1);
  }

  solution(strength: number): Float64Array {
    this.#basis.work.fill(0);
    this.#coordinates(strength).forEach((factor, row) => this.#basis.add(row, factor));
    return this.#basis.work.slice();
  }

  #append(): void {
    const { work, capacity } = this.#basis;
    const row = this.#diagonal.length;
    const length = Math.sqrt(dot(work, work));
    this.#lengths.push(length);
    this.#next = undefined;
    // What is left beyond this is rounding.
    if (row === capacity || !(length > 1e-7 * (this.#diagonal.at(-1) ?? 0))) return;
    this.#basis.set(row, work, 1 / length);
    work.fill(0);
    this.#basis.add(row, 1);
    this.#next = work.slice();
  }

  /** The tridiagonal system, by elimination and back substitution. */
  #coordinates(strength: number): number[] {
    const lengths = this.#lengths;
    const pivots = this.#diagonal.map((value) => value + strength);
    const values = pivots.map((_, row) => (row === 0 ? lengths[0]! : 0));
    for (let row = 1; row < pivots.length; row++) {
      const factor = lengths[row]! / pivots[row - 1]!;
      pivots[row]! -= factor * lengths[row]!;
      values[row] = -factor * values[row - 1]!;
    }
    for (let row = pivots.length - 1; row >= 0; row--)
      values[row] = (values[row]! - lengths[row + 1]! * (values[row + 1] ?? 0)) / pivots[row]!;
    return values;
  }
}

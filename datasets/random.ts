/** A seeded stream of numbers, the same on every machine. Marsaglia's xorshift32. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  between(low: number, high: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return low + ((high - low) * (this.#state >>> 0)) / 2 ** 32;
  }

  /** Within `spread` of `middle`, and most often near it. */
  around(middle: number, spread: number): number {
    return middle + this.between(0, spread) - this.between(0, spread);
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  /** A smooth curve between -1 and 1 that never repeats, with bumps about `wavelength` apart. */
  wave(wavelength: number): (at: number) => number {
    const [a, b, c] = [this.between(0, 7), this.between(0, 7), this.between(0, 7)];
    return (at) => {
      const phase = (2 * Math.PI * at) / wavelength;
      return (
        0.55 * Math.sin(phase + a) + 0.3 * Math.sin(1.73 * phase + b) + 0.15 * Math.sin(3.19 * phase + c)
      );
    };
  }
}

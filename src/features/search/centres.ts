import { blockShape, type VectorSpace } from './vector-space.js';

const ROUNDS = 6;

/** Centres of clusters, as floats and as a block whose records are the centres, in a space's room. */
export class Centres {
  /** The address of the block. */
  readonly block: number;
  readonly blockBytes: number;
  /** The first address after those that it uses. */
  readonly end: number;
  readonly #start: number;

  constructor(
    private readonly space: VectorSpace,
    readonly count: number,
  ) {
    const { centreBytes, recordBytes } = blockShape(space.dimension);
    this.#start = space.at.room;
    this.block = this.#start + count * centreBytes;
    this.blockBytes = centreBytes + count * recordBytes;
    this.end = this.block + this.blockBytes;
  }

  addressOf(centre: number): number {
    return this.#start + 4 * centre * this.space.width;
  }

  nearestTo(point: number): number {
    const { space } = this;
    space.estimate(this.block, this.count, point);
    return space.functions.least(space.at.results, this.count);
  }

  /** Lloyd's k-means over `total` points at an address, which are in random order. */
  fit(points: number, total: number, onRound: (share: number) => void): void {
    const { floats, width } = this.space;
    const { count } = this;
    const centres = floats.subarray(this.#start / 4, this.block / 4);
    const pointAt = (place: number): Float32Array =>
      floats.subarray(points / 4 + place * width, points / 4 + (place + 1) * width);
    centres.set(floats.subarray(points / 4, points / 4 + count * width));
    for (let round = 0; round < ROUNDS; round++) {
      this.#encode(centres);
      const sums = new Float64Array(count * width);
      const sizes = new Uint32Array(count);
      for (let place = 0; place < total; place++) {
        const centre = this.nearestTo(points + 4 * place * width);
        const point = pointAt(place);
        for (let at = 0, to = centre * width; at < width; at++, to++) sums[to]! += point[at]!;
        sizes[centre]!++;
      }
      sizes.forEach((size, centre) => {
        // A centre with next to no points starts again at another, most likely in a crowded cluster.
        if (size < 3 && round < ROUNDS - 2)
          centres.set(pointAt((count * (round + 1) + centre) % total), centre * width);
        else if (size > 0)
          for (let at = centre * width; at < (centre + 1) * width; at++) centres[at] = sums[at]! / size;
      });
      onRound((round + 1) / ROUNDS);
    }
    this.#encode(centres);
  }

  #encode(centres: Float32Array): void {
    const { floats, functions, width, dimension } = this.space;
    const { centreBytes, recordBytes } = blockShape(dimension);
    const mean = new Float64Array(width);
    for (let at = 0; at < centres.length; at++) mean[at % width]! += centres[at]! / this.count;
    floats.set(mean, this.block / 4);
    for (let centre = 0; centre < this.count; centre++) {
      const record = this.block + centreBytes + centre * recordBytes;
      functions.encode(this.addressOf(centre), this.block, width, centre, 0, record);
    }
  }
}

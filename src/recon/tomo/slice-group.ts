import { formatCount, LimitError } from '../../../storage/errors.js';
import { Kernel } from '../../kernels/kernel.js';

/** Slices that are reconstructed together, in the lanes of the kernel's vectors. */
export const LANES = 8;
export const PIXEL_BYTES = 4 * LANES;
/** These two are as in the kernel. */
const MARGIN = 4;
const SHARE_TABLE_BYTES = 4096;
const MAX_BYTES = 2 ** 31;

/** What all slices share. */
export interface Geometry {
  /** In degrees. */
  angles: number[];
  /** The detector's pixels across the axis. */
  bins: number;
  /** The bin on which the axis falls. */
  centre: number;
  /** A slice's side, in pixels. The axis goes through pixel (size / 2, size / 2), rounded down. */
  size: number;
}

type View = [view: number, bins: number, centre: number, cos: number, sin: number];

interface Functions {
  setGrid(shareTable: number, size: number, pitch: number): void;
  separateRow(out: number, stride: number, image: number, y: number): void;
  clearRim(image: number): void;
  weighView(weights: number, bins: number, centre: number, cos: number, sin: number): void;
  artView(image: number, ...rest: [...View, weights: number, relaxation: number, least: number]): void;
  compareView(image: number, ...rest: [...View, correction: number]): number;
  coverView(image: number, bins: number, centre: number, cos: number, sin: number): void;
  correct(image: number, correction: number, gains: number, pixels: number, least: number): void;
  filterView(out: number, outputs: number, view: number, bins: number, taps: number, weight: number): void;
  smearView(image: number, view: number, centre: number, cos: number, sin: number): void;
}

/** The kernel's memory, laid out for eight slices and their sinograms. */
export class SliceGroup {
  readonly #kernel = new Kernel<Functions>('tomo');
  readonly #sinograms: number;
  readonly #rows: number;
  /** Pixels from one row to the next. It is odd, so that a column doesn't crowd into a few sets of the cache. */
  private readonly pitch: number;
  readonly pixels: number;
  readonly image: number;
  /** The addresses of the room that a method asked for. */
  readonly scratch: number[];

  constructor(
    readonly geometry: Geometry,
    scratchBytes: (pixels: number) => number[],
  ) {
    const { angles, bins, size } = geometry;
    this.pitch = (size + 2 * MARGIN) | 1;
    this.pixels = this.pitch * (size + 2 * MARGIN);
    const parts = [
      SHARE_TABLE_BYTES,
      (size + MARGIN) * PIXEL_BYTES,
      this.pixels * PIXEL_BYTES,
      angles.length * bins * PIXEL_BYTES,
      ...scratchBytes(this.pixels),
    ];
    const bytes = parts.reduce((sum, part) => sum + part);
    if (bytes > MAX_BYTES) {
      throw new LimitError(
        `Slices of ${size} × ${size} from ${formatCount(angles.length)} projections need ${formatCount(bytes)} bytes a ` +
          `worker, and the limit is ${formatCount(MAX_BYTES)}. Give a smaller --size, or bin the projections.`,
      );
    }
    const [shareTable, rows, room, sinograms, ...scratch] = this.#kernel.layOut(...parts);
    // No pixel then lies across two lines of the cache.
    const image = room! + (room! % PIXEL_BYTES);
    [this.#rows, this.image, this.#sinograms, this.scratch] = [rows!, image, sinograms!, scratch];
    this.functions.setGrid(shareTable!, size, this.pitch);
  }

  get functions(): Functions {
    return this.#kernel.functions;
  }

  floats(address: number, count: number): Float32Array {
    return new Float32Array(this.#kernel.bytes.buffer, address, count);
  }

  /** The kernel's arguments for one projection. */
  view(number: number): View {
    const { angles, bins, centre } = this.geometry;
    const radians = (angles[number]! * Math.PI) / 180;
    return [
      this.#sinograms + number * bins * PIXEL_BYTES,
      bins,
      centre,
      Math.cos(radians),
      Math.sin(radians),
    ];
  }

  /** Takes line integrals as (angle, slice, bin), clears the slices, and gives ‖b‖². Lanes without a slice stay 0. */
  load(integrals: Float32Array): number {
    const { angles, bins } = this.geometry;
    const slices = integrals.length / angles.length / bins;
    const lanes = this.floats(this.#sinograms, angles.length * bins * LANES).fill(0);
    let squares = 0;
    for (let row = 0; row < angles.length * slices; row++) {
      const to = Math.floor(row / slices) * bins * LANES + (row % slices);
      for (let bin = 0; bin < bins; bin++) {
        const value = integrals[row * bins + bin]!;
        lanes[to + bin * LANES] = value;
        squares += value * value;
      }
    }
    this.floats(this.image, this.pixels * LANES).fill(0);
    return squares;
  }

  /** Copies the image to `slices`, which are (slice, y, x). */
  copyTo(slices: Float32Array): void {
    const { size } = this.geometry;
    const stride = size + MARGIN;
    const rows = Array.from({ length: slices.length / size ** 2 }, (_, lane) =>
      this.floats(this.#rows + 4 * lane * stride, size),
    );
    for (let y = 0; y < size; y++) {
      this.functions.separateRow(this.#rows, 4 * stride, this.image, y);
      rows.forEach((row, lane) => slices.set(row, (lane * size + y) * size));
    }
  }

  /** Takes what lies inside the circle. */
  copyFrom(slices: Float32Array): void {
    const { size } = this.geometry;
    const radius = size >> 1;
    const image = this.floats(this.image, this.pixels * LANES);
    for (let row = 0; row < slices.length / size; row++) {
      const y = row % size;
      const to = ((y + MARGIN) * this.pitch + MARGIN) * LANES + Math.floor(row / size);
      for (let x = 0; x < size; x++)
        if ((x - radius) ** 2 + (y - radius) ** 2 <= radius ** 2)
          image[to + x * LANES] = slices[row * size + x]!;
    }
  }
}

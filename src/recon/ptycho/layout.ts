import { CELL_BYTES } from './fft-plan.js';

export type Pair = [row: number, column: number];

/** The frequency, in cycles across the frame, at a place of a spectrum whose zero frequency comes first. */
export const frequencyAt = (place: number, length: number): number =>
  2 * place < length ? place : place - length;

/**
 * Where a frame's pixels lie in the kernel's memory. At the sample, a frame is rows of cells. Elsewhere it is *strips*
 * of four rows or four columns, one in each lane, as the FFT leaves them.
 */
export class FrameLayout {
  /** Bytes from row to row. An odd number of cells spreads a column over the cache's sets. */
  readonly pitch: number;
  readonly frameBytes: number;
  /** Room for a frame in strips of either kind, with the gaps that the kernel leaves between them. */
  readonly stripsBytes: number;
  /** How many numbers a real frame has at the detector, with the lanes that fill its last strip. */
  readonly detectorLength: number;

  constructor(
    readonly height: number,
    readonly width: number,
    private readonly nearField: boolean,
  ) {
    const [down, across] = [Math.ceil(height / 4), Math.ceil(width / 4)];
    this.pitch = (across | 1) * CELL_BYTES;
    this.frameBytes = height * this.pitch;
    this.stripsBytes = (4 * down * across + 2 * Math.max(down, across)) * CELL_BYTES;
    this.detectorLength = 4 * (nearField ? across * height : down * width);
  }

  /** For each pixel in the usual order, what `place` makes of its row and column. */
  map(place: (row: number, column: number) => number): Float64Array {
    const { height, width } = this;
    return new Float64Array(height * width).map((_, at) => place(Math.floor(at / width), at % width));
  }

  /** The place of a pixel's real part at the sample. Its imaginary part is 4 further on. */
  atSample(row: number, column: number): number {
    return (row * this.pitch) / 4 + inCells(column);
  }

  inRowStrips(row: number, column: number): number {
    return ((row >> 2) * this.width + column) * 4 + (row & 3);
  }

  atDetector(row: number, column: number): number {
    return this.nearField
      ? ((column >> 2) * this.height + row) * 4 + (column & 3)
      : this.inRowStrips(row, column);
  }
}

/** Where the real part of the complex number at `place` lies among cells. */
export const inCells = (place: number): number => 2 * place - (place & 3);

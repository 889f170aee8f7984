import type { Dtype, NdArray, TypedArray } from '../../../storage/arrays/values.js';

/** The detector's frames, in the file's own real type. */
export interface Frames {
  dtype: Dtype;
  /** (frame, row, column). */
  shape: number[];
  read(start: number, end: number): TypedArray | Promise<TypedArray>;
}

/** What a file says of its instrument, in metres. Null where it says nothing. */
export interface Instrument {
  wavelength: number | null;
  /** From the sample to the detector. */
  distance: number | null;
  /** Of the detector: (from row to row, from column to column). */
  pixelSize: [number, number] | null;
}

/**
 * A ptychographic scan as a file holds it. A reader finds the arrays and drops their extra axes of length 1. `measure`
 * checks that they agree and are finite, and finds where the frames have their zero frequency.
 */
export interface Scan extends Instrument {
  frames: Frames;
  /**
   * (row, column) pairs: where the probe lies on the object for each frame, along the frames' own axes, from any origin.
   * A CXI translation t moves the sample, so there they are −t · (each unit basis vector): by default (+y, +x).
   */
  positions: Float64Array;
  /** `pixel` is the object's pixel. */
  positionUnit: 'm' | 'pixel';
  /** (row, column), not 0 where a pixel is bad. */
  mask: NdArray | null;
  /** (row, column), complex or real, at the sample and centred. Of several modes, the first. */
  probe: NdArray | null;
  warnings?: string[];
  close(): void | Promise<void>;
}

/** `read/index.ts` exports one as `openScan`. It throws InputError for a file that holds no scan. */
export type OpenScan = (path: string, signal?: AbortSignal) => Promise<Scan>;

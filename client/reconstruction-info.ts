import type { Dtype } from './npy.js';

export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

export interface ArrayInfo {
  dtype: Dtype;
  /** (z, y, x) or (y, x). */
  shape: number[];
  chunkShape: number[];
  /** Of the finite values, or of complex ones' amplitudes. Both are null if there is none. */
  minimum: number | null;
  maximum: number | null;
}

/** `dtype`, `shape` and the range are those of the array `value`. */
export interface ReconstructionInfo extends ArrayInfo {
  id: string;
  /** Changes whenever the reconstruction does. */
  generation: string;
  /** Null for a result that was computed elsewhere. */
  modality: string | null;
  method: string | null;
  /** Every setting that was in effect, defaults included. */
  parameters: Record<string, Json>;
  units: string | null;
  /** In metres, for each axis of `shape`. */
  voxelSize: number[] | null;
  /** Where the first voxel's centre lies, likewise. */
  origin: number[] | null;
  /** The method's error after each iteration. */
  errors: number[];
  /** What else the method found, such as a rotation centre. */
  results: Record<string, Json>;
  inputs: { name: string; bytes: number; sha256: string }[];
  /** All that can be read: `value`, others that the method made, and its own measurements as `measurements/NAME`. */
  arrays: Record<string, ArrayInfo>;
  /** The id under which its measurements are stored, if any are. */
  measurementsIn: string | null;
  seconds: number;
  storedBytes: number;
  createdAt: string;
}

/** One setting of a modality. */
export interface ModalityOption {
  /** A type, such as `flag`, `text`, `number`, `whole`, `numbers` or `file`, or the words to choose from. */
  type: string | string[];
  about: string;
  min?: number;
  max?: number;
  /** Whether 0 and less are refused. */
  positive?: boolean;
  /** Whether it decides how the inputs are read, and so can't change when stored measurements are used again. */
  reading?: boolean;
}

export interface ModalityInfo {
  name: string;
  summary: string;
  options: Record<string, ModalityOption>;
}

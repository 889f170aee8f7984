import { type ArrayRecord, fromRecord, type StoredArray } from '../../storage/arrays/stored-array.js';
import { type Dtype, joinRanges, type ValueRange } from '../../storage/arrays/values.js';
import { NotFoundError } from '../../storage/errors.js';
import type { Manifest } from '../../storage/manifest.js';

export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

/** What is recorded of how a reconstruction was made, and of what its values mean. */
export interface Description {
  method: string | null;
  /** Every setting that was in effect, defaults included. */
  parameters: Record<string, Json>;
  /** Of the values, such as `1/m`. Null where unknown. */
  units: string | null;
  /** In metres, for each axis of `shape`. Null where unknown. */
  voxelSize: number[] | null;
  /** Where the first voxel's centre lies, likewise. Null where the measurements have no frame of their own. */
  origin: number[] | null;
  /** The method's error after each iteration. */
  errors: number[];
  /** What else the method found, such as a rotation centre or a peak. */
  results: Record<string, Json>;
}

export interface InputRecord {
  /** Without its folder. */
  name: string;
  bytes: number;
  sha256: string;
}

export interface ReconstructionDetails extends Description {
  /** Null for a result that was computed elsewhere. */
  modality: string | null;
  inputs: InputRecord[];
  seconds: number;
  /** Set once `convert` has committed it anew. */
  madeAt?: string;
  /** The id of the job that made it, by which that job knows its result after a restart. */
  job?: string;
  /** Of a batch's scan: a hash of its files and options, by which a repeat knows that nothing changed. */
  fingerprint?: string;
  arrays: Record<string, ArrayRecord>;
  /** Its own, or the id of the reconstruction that holds them, or null if there are none. */
  measurements:
    | { arrays: Record<string, ArrayRecord>; facts: Json; options: Record<string, Json> }
    | { from: string }
    | null;
}

export type ReconstructionManifest = Manifest<ReconstructionDetails>;

export interface ArrayInfo extends ValueRange {
  dtype: Dtype;
  /** (z, y, x) or (y, x). */
  shape: number[];
  chunkShape: number[];
}

/** `dtype`, `shape` and the range are those of the array `value`. */
export interface ReconstructionInfo extends ArrayInfo, Description {
  id: string;
  /** Changes whenever the reconstruction does. */
  generation: string;
  modality: string | null;
  inputs: InputRecord[];
  /** All that can be read: `value`, others that the method made, and its own measurements as `measurements/NAME`. */
  arrays: Record<string, ArrayInfo>;
  /** The id under which its measurements are stored, if any are. */
  measurementsIn: string | null;
  seconds: number;
  storedBytes: number;
  createdAt: string;
}

export const MEASUREMENTS_PREFIX = 'measurements/';

export function recordsOf({ arrays, measurements }: ReconstructionDetails): Record<string, ArrayRecord> {
  const measured = Object.entries(measurements && 'arrays' in measurements ? measurements.arrays : {});
  return {
    ...arrays,
    ...Object.fromEntries(measured.map(([name, array]) => [MEASUREMENTS_PREFIX + name, array])),
  };
}

export function requireArray({ id, details, files }: ReconstructionManifest, name = 'value'): StoredArray {
  const records = recordsOf(details);
  if (Object.hasOwn(records, name)) return fromRecord(records[name]!, files);
  throw new NotFoundError(`"${id}" has no array "${name}". It has ${Object.keys(records).join(', ')}.`);
}

export function describeReconstruction(manifest: ReconstructionManifest): ReconstructionInfo {
  const { id, generation, details, files } = manifest;
  const { modality, method, parameters, inputs, units, voxelSize, origin, errors, results, measurements } =
    details;
  const arrays = Object.fromEntries(
    Object.entries(recordsOf(details)).map(([name, { dtype, shape, chunkShape, parts }]) => [
      name,
      { dtype, shape, chunkShape, ...joinRanges(parts) },
    ]),
  );
  return {
    id,
    generation,
    modality,
    method,
    ...arrays['value']!,
    units,
    voxelSize,
    origin,
    parameters,
    inputs,
    errors,
    results,
    arrays,
    measurementsIn: measurements && ('from' in measurements ? measurements.from : id),
    seconds: details.seconds,
    storedBytes: files.reduce((sum, file) => sum + file.bytes, 0),
    createdAt: details.madeAt ?? manifest.committedAt,
  };
}

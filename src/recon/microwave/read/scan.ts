export type Domain = 'frequency' | 'time';

/** The antenna that sends and the one that receives, counted from 0. */
export type Channel = [number, number];

/** x, y and z in metres. */
export type Position = [number, number, number];

/** One sweep of every channel. All of its numbers are finite, and its counts agree. */
export interface Scan {
  domain: Domain;
  /** Rising, in hertz or seconds. Null if neither the files nor the options give it. */
  axis: number[] | null;
  /** The samples in each channel. */
  points: number;
  channels: Channel[];
  /** Complex, (channel, point), real and imaginary parts in turn. Real traces have imaginary parts of 0. */
  samples: Float64Array;
  /** Laid out as `samples`, and not yet taken from them. */
  background: Float64Array | null;
  /** Null if no positions were given. */
  antennas: Position[] | null;
  /** The paths of all that was read. */
  files: string[];
  warnings: string[];
}

/** One scan of a batch. */
export interface FoundScan {
  /** Null where the folder has no level for patients. */
  patient: string | null;
  scan: string;
  inputs: string[];
  /** Files that lie with this scan and that the options don't name. `readScan(inputs, { ...options, ...beside })`. */
  beside: { background?: string; frequencies?: string; times?: string; antennas?: string; channels?: string };
}

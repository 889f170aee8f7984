import type { Channel, Domain } from './scan.js';

export interface Trace {
  real: number[];
  /** Null for a real signal. */
  imaginary: number[] | null;
  /** The antennas as the file numbers them, from 0 or 1, if it does. */
  pair?: Channel | undefined;
}

/** What one file holds. */
export interface Sweep {
  path: string;
  domain: Domain;
  /** In hertz or seconds, in the file's order. */
  axis: number[] | null;
  /** Of a Touchstone file, the matrix row by row. */
  traces: Trace[];
  /** Set for a Touchstone file. */
  ports?: number;
}

/** What the options say of a file, for where it leaves something open. */
export interface Hints {
  domain?: Domain | undefined;
  points?: number | undefined;
  /** The numbers of channels that it may have. */
  channels: number[];
  warn: (message: string) => void;
}

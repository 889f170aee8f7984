import type { Manifest } from '../../storage/manifest.js';
import { partitionFolder } from '../../storage/names.js';

export const PATTERNS = ['random', 'hadamard'] as const;
export const HADAMARD_ORDERS = ['cake-cutting', 'sequency', 'natural'] as const;
export type HadamardOrder = (typeof HADAMARD_ORDERS)[number];

/** With a matrix's number and its stored key, all that its bits depend on. */
export interface Recipe {
  pattern: (typeof PATTERNS)[number];
  width: number;
  height: number;
  /** Null for Hadamard patterns. */
  seed: number | null;
}

/** Pearson's correlation between the pixels of two matrices, over all pairs in a sample of a set. */
export interface Correlation {
  /** How many matrices were compared. */
  sample: number;
  /** Pairs with a matrix of one value have no correlation, and aren't counted. */
  pairs: number;
  /** The largest magnitude, and the numbers of the two matrices that have it. Null if there are no pairs. */
  max: number | null;
  maxPair: [number, number] | null;
  /** The root mean square. Null if there are no pairs. */
  rms: number | null;
  /** What `rms` tends to: 1 / √(pixels − 1) for independent matrices, and 0 for Hadamard patterns. */
  expectedRms: number;
}

export interface MatrixSetDetails extends Recipe {
  /** What makes the bits. Another generator would have another name. */
  generator: 'sfc64' | 'sylvester';
  count: number;
  /** Null for random matrices. */
  order: HadamardOrder | null;
  /** Every matrix has |ones − zeros| / pixels below this. Null for Hadamard patterns. */
  threshold: number | null;
  /** How many matrices were drawn, those that were kept included. */
  drawn: number;
  /** The binomial distribution's value for `count / drawn`. */
  expectedSaveRate: number;
  correlation: Correlation;
  /** The time taken to draw, evaluate and store the set. */
  seconds: number;
}

export type MatrixSetManifest = Manifest<MatrixSetDetails>;

export interface MatrixSetInfo extends MatrixSetDetails {
  id: string;
  /** Changes whenever the set does. */
  generation: string;
  /** `count` over the number of pixels. */
  rate: number;
  /** The share of the drawn matrices that were kept. */
  saveRate: number;
  /** Of one matrix's packed bits. */
  matrixBytes: number;
  storedBytes: number;
  createdAt: string;
}

export const DEFAULT_THRESHOLD = 0.001;

export const SEEDS_ROLE = 'seeds';

export const matrixSetFolders = (id: string): string[] => [`matrices/${partitionFolder('matrixSet', id)}`];

export const matrixBytesOf = ({ width, height }: Pick<Recipe, 'width' | 'height'>): number =>
  Math.ceil((width * height) / 8);

export function describeMatrixSet(manifest: MatrixSetManifest): MatrixSetInfo {
  const details = structuredClone(manifest.details);
  return {
    id: manifest.id,
    generation: manifest.generation,
    ...details,
    rate: details.count / (details.width * details.height),
    saveRate: details.count / details.drawn,
    matrixBytes: matrixBytesOf(details),
    storedBytes: manifest.files.reduce((sum, file) => sum + file.bytes, 0),
    createdAt: manifest.committedAt,
  };
}

import type { Rect } from '../../../indexer/pyramid.js';
import { formatCount, LimitError, UsageError } from '../../../storage/errors.js';
import { checkChoice, checkWhole } from '../../arguments.js';
import { LIMITS } from '../../limits.js';
import type { SqlParameters } from '../../query/result.js';

export const METRICS = ['cosine', 'l2'] as const;
export type Metric = (typeof METRICS)[number];

/** A point of a slide, in level-0 pixels. */
export interface SlidePoint {
  fileID: string;
  x: number;
  y: number;
}

export interface SearchOptions {
  /** Give this or `like`. */
  vector?: ArrayLike<number> | undefined;
  /** The stored patch that starts at this point, or else covers it, or else is nearest to it. */
  like?: SlidePoint | undefined;
  /** How many matches; 10 by default. */
  k?: number | undefined;
  /** `cosine` by default. */
  metric?: Metric | undefined;
  /** A SQL condition on the set's columns. It may have subqueries on any table. */
  where?: string | undefined;
  /** The values of `?` or `$name` in `where`. */
  params?: SqlParameters | undefined;
  /** Compare with every vector, whatever the size of the set. */
  exact?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

export interface Match extends Rect {
  fileID: string;
  /** 1 minus the cosine, or the Euclidean distance. */
  distance: number;
  /** There if the slide has been replaced since the vector was made. */
  stale?: true;
  /** There if the row is an image of an image set, which hasn't been replaced since. */
  path?: string;
}

export interface SearchResult {
  /** Nearest first. */
  matches: Match[];
  /** The patch that `like` named. */
  like?: Rect & { fileID: string };
}

/** The rows of one slide that pass a condition. */
export interface PassingRows {
  fileID: string;
  /** Of the slide's share, just before the condition ran. */
  revision: string | undefined;
  count: number;
  /** The key of each one's position, with spaces between. */
  positions: string;
}

/** A search as its worker takes it. */
export interface SearchRequest {
  set: string;
  query: Float32Array | SlidePoint;
  k: number;
  metric: Metric;
  exact: boolean;
  passing?: PassingRows[];
}

export function toRequest(set: string, options: SearchOptions): SearchRequest {
  const { vector, like, k = 10, metric = 'cosine', exact = false } = options;
  checkWhole({ k }, 1);
  if (k > LIMITS.searchMatches)
    throw new LimitError(
      `k may be at most ${formatCount(LIMITS.searchMatches)}. For more, rank the rows in SQL.`,
    );
  checkChoice('metric', metric, METRICS);
  if (!vector === !like) throw new UsageError('Give either vector or like, to say what to search for.');
  return { set, query: like ? checkedPoint(like) : checkedVector(vector!), k, metric, exact };
}

function checkedPoint({ fileID, x, y }: SlidePoint): SlidePoint {
  if (typeof fileID === 'string' && Number.isFinite(x) && Number.isFinite(y)) return { fileID, x, y };
  throw new UsageError('like needs a fileID, and x and y in level-0 pixels.');
}

function checkedVector(values: ArrayLike<number>): Float32Array {
  const vector = new Float32Array(values.length);
  for (let at = 0; at < vector.length; at++) {
    const value = values[at];
    if (typeof value !== 'number' || !Number.isFinite(Math.fround(value))) {
      const shown = typeof value === 'number' ? value : JSON.stringify(value)?.slice(0, 40);
      throw new UsageError(`The vector has ${shown} at element ${at}, where a finite float32 must be.`);
    }
    vector[at] = value;
  }
  return vector;
}

import { Kernel } from '../../kernels/kernel.js';
import type { Metric } from './request.js';

interface Functions {
  distances(
    query: number,
    vectors: number,
    count: number,
    dimension: number,
    cosine: number,
    output: number,
  ): void;
  toPoint(vector: number, dimension: number, scale: number, point: number): number;
  encode(point: number, centre: number, width: number, row: number, penalty: number, record: number): void;
  estimate(point: number, block: number, count: number, width: number, shorts: number, output: number): void;
  bound(
    block: number,
    count: number,
    width: number,
    estimates: number,
    limit: number,
    output: number,
  ): number;
  least(values: number, count: number): number;
}

/** The most vectors or records that one call takes. */
export const MAX_COUNT = 2 ** 20;
/** The greatest dimension that there is room for. */
const MAX_DIMENSION = 2 ** 20;

/** The sizes of the kernel's blocks and records, which it describes. */
export function blockShape(dimension: number): { width: number; centreBytes: number; recordBytes: number } {
  const width = Math.ceil(dimension / 16) * 16;
  return { width, centreBytes: 4 * width, recordBytes: width + 16 };
}

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/**
 * The vector kernel, with a current vector and room for what is compared with it. The index holds _points_: vectors
 * at length 1 for cosine, and for L2 scaled alike so that floats can hold their squares.
 */
export class VectorSpace {
  readonly functions: Functions;
  readonly bytes: Uint8Array;
  readonly floats: Float32Array;
  readonly words: Uint32Array;
  readonly doubles: Float64Array;
  /** Addresses in the kernel's memory. */
  readonly at: Record<'query' | 'vector' | 'point' | 'shorts' | 'results' | 'bounds' | 'room', number>;
  dimension = 0;
  width = 0;

  /** Memory is taken from the system only as it is written to. */
  constructor(readonly roomBytes: number) {
    const kernel = new Kernel<Functions>('vectors');
    const one = 4 * MAX_DIMENSION;
    // The second of the rooms is what `estimate` may read past a block.
    const sizes = [one, one, one, one, 8 * MAX_COUNT, 12 * MAX_COUNT, roomBytes, one] as const;
    const [query, vector, point, shorts, results, bounds, room] = kernel.layOut(...sizes);
    this.at = { query, vector, point, shorts, results, bounds, room };
    this.functions = kernel.functions;
    this.bytes = kernel.bytes;
    this.floats = new Float32Array(this.bytes.buffer);
    this.words = new Uint32Array(this.bytes.buffer);
    this.doubles = new Float64Array(this.bytes.buffer);
  }

  setQuery(vector: Float32Array): void {
    this.dimension = vector.length;
    this.width = Math.ceil(vector.length / 16) * 16;
    this.floats.set(vector, this.at.query / 4);
    this.bytes.fill(0, this.at.point + 4 * this.dimension, this.at.point + 4 * this.width);
  }

  /** Makes the query's point. A `scale` of 0 is for cosine; the answer is then whether the query is all zeros. */
  placeQuery(scale: number): boolean {
    return this.functions.toPoint(this.at.query, this.dimension, scale, this.at.point) !== 0;
  }

  /** Exact distances from the query to the vectors at an address. */
  distances(address: number, count: number, metric: Metric): Float64Array {
    const { query, results } = this.at;
    this.functions.distances(query, address, count, this.dimension, Number(metric === 'cosine'), results);
    return this.doubles.subarray(results / 8, results / 8 + count);
  }

  /** Leaves at `at.results` the estimated squared distances from the point to a block's records. */
  estimate(block: number, count: number, point = this.at.point): void {
    this.functions.estimate(point, block, count, this.width, this.at.shorts, this.at.results);
  }

  estimates(block: number, count: number, point = this.at.point): Float32Array {
    this.estimate(block, count, point);
    return this.floats.subarray(this.at.results / 4, this.at.results / 4 + count);
  }
}

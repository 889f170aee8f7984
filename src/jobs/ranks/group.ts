/** All that a rank sees of the others, wherever they run. */
export interface Group {
  readonly rank: number;
  readonly size: number;
  /** Sums in place over all ranks, which all get the same bits. Rejects if one of them has gone. */
  allreduce(values: Float32Array | Float64Array): Promise<void>;
}

export const ALONE: Group = { rank: 0, size: 1, allreduce: () => Promise.resolve() };

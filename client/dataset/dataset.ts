import { checkWhole, UsageError } from '../errors.js';
import type { Abortable } from '../transport.js';
import { epochOrder, type OrderOptions, randomNumbers } from './order.js';
import { prefetched } from './prefetch.js';

export interface EpochOptions<Row> extends OrderOptions, Abortable {
  /** Draw each value of this column equally often. Rows of rare ones then repeat. */
  balanceBy?: (keyof Row & string) | undefined;
  /** The most samples that are loading or waiting: 8 by default. */
  prefetch?: number | undefined;
}

export interface SplitOptions<Row> {
  /** Rows that agree in this column, such as a patient's, stay together. */
  by: keyof Row & string;
  seed?: number | undefined;
}

/** What was loaded for a row, with the row and its position in `rows`. */
export type Sample<Row, Content> = Content & { row: Row; index: number };

export const textKey = (value: unknown): string =>
  JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each));

/** Rows that were fixed when it was made, and a way to load each. */
export class Dataset<Row, Content> {
  readonly rows: readonly Row[];
  readonly #load: (row: Row, signal: AbortSignal | undefined) => Promise<Content>;

  /** @internal */
  constructor(rows: readonly Row[], load: (row: Row, signal: AbortSignal | undefined) => Promise<Content>) {
    this.rows = rows;
    this.#load = load;
  }

  get length(): number {
    return this.rows.length;
  }

  async get(index: number, { signal }: Abortable = {}): Promise<Sample<Row, Content>> {
    const row = this.rows[index];
    if (row === undefined)
      throw new UsageError(`There is no row ${index}: the dataset has ${this.length}, counted from 0.`);
    return { ...(await this.#load(row, signal)), row, index };
  }

  /** The positions that `epoch` reads with these options, in its order. */
  order(options: EpochOptions<Row> = {}): number[] {
    const { balanceBy } = options;
    return epochOrder(
      this.length,
      options,
      balanceBy === undefined ? undefined : [...this.#groups(balanceBy).values()],
    );
  }

  /** One pass over the samples. The same options always give the same order. */
  epoch(options: EpochOptions<Row> = {}): AsyncGenerator<Sample<Row, Content>> {
    const { prefetch = 8, signal } = options;
    checkWhole({ prefetch }, 1);
    return prefetched(this.order(options), (index, each) => this.get(index, { signal: each }), {
      ahead: prefetch,
      signal,
    });
  }

  /** Parts with these shares of the groups, such as `{ train: 0.8, test: 0.2 }`. No group is in two. */
  split<Name extends string>(
    shares: Record<Name, number>,
    { by, seed = 0 }: SplitOptions<Row>,
  ): Record<Name, Dataset<Row, Content>> {
    const parts = Object.entries<number>(shares);
    if (
      parts.some(([, share]) => !(share > 0)) ||
      Math.abs(parts.reduce((sum, [, share]) => sum + share, 0) - 1) > 1e-6
    )
      throw new UsageError('The shares of a split must be above 0, and add up to 1.');
    const groups = [...this.#groups(by)]
      .map(([key, members]) => ({ members, rank: randomNumbers(`${seed}/${key}`)() }))
      .sort((a, b) => a.rank - b.rank);
    if (groups.length < parts.length)
      throw new UsageError(
        `"${by}" has ${groups.length} values, which is too few for ${parts.length} parts.`,
      );
    let [reached, end] = [0, 0];
    const datasets = parts.map(([name, share], at) => {
      const start = end;
      reached += share;
      // Each part gets one group at least.
      end = Math.min(
        Math.max(Math.round(reached * groups.length), start + 1),
        groups.length - (parts.length - 1 - at),
      );
      const positions = groups
        .slice(start, end)
        .flatMap(({ members }) => members)
        .sort((a, b) => a - b);
      return [
        name,
        new Dataset(
          positions.map((position) => this.rows[position]!),
          this.#load,
        ),
      ];
    });
    return Object.fromEntries(datasets) as Record<Name, Dataset<Row, Content>>;
  }

  #groups(column: keyof Row & string): Map<string, number[]> {
    const groups = new Map<string, number[]>();
    this.rows.forEach((row, at) => {
      if (row[column] === undefined)
        throw new UsageError(`The dataset has no column "${column}". Select it in the query.`);
      if (row[column] === null)
        throw new UsageError(`"${column}" is null in row ${at}. Leave such rows out in the query.`);
      const key = textKey(row[column]);
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)!.push(at);
    });
    return groups;
  }
}

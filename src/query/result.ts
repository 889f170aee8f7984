import { ConflictError } from '../../storage/errors.js';

export type IntegerKind = `${'int' | 'uint'}${8 | 16 | 32 | 64}`;

/**
 * A column's type, by how its values are held in a batch: 64-bit integers as number or bigint, a decimal as its
 * unscaled bigint, a date as days and a timestamp as bigint microseconds since 1970, a struct as its fields' values
 * in order, and a list of float32 without nulls perhaps as a Float32Array. Types that output formats don't share,
 * such as INTERVAL and UUID, are text.
 */
export type ValueType =
  | { kind: 'boolean' | IntegerKind | 'float32' | 'float64' | 'text' | 'blob' | 'date' }
  | { kind: 'timestamp'; utc: boolean }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'list'; item: ValueType }
  | { kind: 'struct'; fields: { name: string; type: ValueType }[] };

export type Value = null | boolean | number | bigint | string | Uint8Array | Float32Array | Value[];

export interface ResultColumn {
  name: string;
  type: ValueType;
  /** As DuckDB names it. */
  sqlType: string;
}

/** Some rows, each with a value for every column. */
export type Batch = Value[][];

export interface QueryResult {
  columns: ResultColumn[];
  batches: AsyncIterable<Batch>;
}

export type SqlParameter = null | boolean | number | bigint | string | Uint8Array | SqlParameter[];

/** By position for `?` and `$1`, or by name for `$name`. */
export type SqlParameters = SqlParameter[] | Record<string, SqlParameter>;

export interface Query {
  sql: string;
  params: SqlParameters;
}

export const slideChanged = (): ConflictError =>
  new ConflictError('A slide was replaced or removed while the query read it. Run the query again.');

/** The same items, once the first is ready: an early failure is then thrown before anything has been sent. */
export async function primed<T>(items: AsyncIterable<T>): Promise<AsyncIterable<T>> {
  const iterator = items[Symbol.asyncIterator]();
  let first: IteratorResult<T> | undefined = await iterator.next();
  const resumed: AsyncIterator<T> = {
    next() {
      const result = first;
      first = undefined;
      return result ? Promise.resolve(result) : iterator.next();
    },
    return: async () => (await iterator.return?.()) ?? { done: true, value: undefined },
  };
  return { [Symbol.asyncIterator]: () => resumed };
}

/** Column names made distinct as DuckDB's clients do it: `x`, `x:1`, `x:2`. */
export function distinctNames(names: readonly string[]): string[] {
  const used = new Set<string>();
  return names.map((name) => {
    let distinct = name;
    for (let copy = 1; used.has(distinct); copy++) distinct = `${name}:${copy}`;
    used.add(distinct);
    return distinct;
  });
}

import type { DuckDBDataChunk, DuckDBResult } from '@duckdb/node-api';
import { batchesByBytes } from '../../../storage/tiles/read-tiles.js';
import { type Batch, distinctNames, type QueryResult, type Value } from '../result.js';
import { isFloatList, readFloatLists } from './float-lists.js';
import { TileBytes } from './tile-bytes.js';
import { conversionFor } from './values.js';

/** A DuckDB result as batches of values, with each locator swapped for its tile's bytes. */
export function readResult(
  result: DuckDBResult,
  chunks: AsyncIterable<DuckDBDataChunk>,
  tileBytes: TileBytes,
): QueryResult {
  const types = result.columnTypes();
  const conversions = types.map(conversionFor);
  const located = [...types.keys()].filter((column) => TileBytes.isLocator(types[column]!));
  const columns = distinctNames(result.columnNames()).map((name, column) =>
    located.includes(column)
      ? { name, type: { kind: 'blob' } as const, sqlType: 'BLOB' }
      : { name, type: conversions[column]!.type, sqlType: types[column]!.toString() },
  );

  const bytesIn = (row: Value[]): number =>
    row.reduce<number>((sum, value, column) => {
      if (value instanceof Float32Array) return sum + value.byteLength;
      if (value instanceof Uint8Array || typeof value === 'string') return sum + value.length;
      return (
        sum + (value !== null && located.includes(column) ? tileBytes.locator(value as Value[]).length : 8)
      );
    }, 0);

  async function* batches(): AsyncGenerator<Batch> {
    for await (const chunk of chunks) {
      const values = types.map((type, column) =>
        isFloatList(type)
          ? readFloatLists(chunk, column)
          : chunk.getColumnValues(column).map((value) => conversions[column]!.convert(value)),
      );
      const rows = Array.from({ length: chunk.rowCount }, (_, row) => values.map((column) => column[row]!));
      for (const batch of batchesByBytes(rows, bytesIn)) {
        for (const column of located) {
          // An outer join leaves nulls.
          const present = batch.filter((row) => row[column] !== null);
          const tiles = await tileBytes.read(present.map((row) => row[column] as Value[]));
          present.forEach((row, number) => (row[column] = tiles[number]!));
        }
        yield batch;
      }
    }
  }
  return { columns, batches: batches() };
}

import { TILE_COLUMNS } from '../../storage/tiles/columns.js';
import type { Tile } from '../slides/select-tiles.js';
import { type Batch, distinctNames, type QueryResult, type ResultColumn } from './result.js';

export interface SelectedColumn {
  column: keyof Tile;
  /** Its name in the result. */
  name: string;
}

const resultTypes = {
  constantText: { type: { kind: 'text' }, sqlType: 'VARCHAR' },
  int32: { type: { kind: 'int32' }, sqlType: 'INTEGER' },
  int64: { type: { kind: 'int64' }, sqlType: 'BIGINT' },
  float64: { type: { kind: 'float64' }, sqlType: 'DOUBLE' },
  blob: { type: { kind: 'blob' }, sqlType: 'BLOB' },
} as const satisfies Record<string, Omit<ResultColumn, 'name'>>;

export const TILE_COLUMN_TYPES = new Map(TILE_COLUMNS.map(({ name, type }) => [name, resultTypes[type]]));

export const ALL_TILE_COLUMNS: SelectedColumn[] = TILE_COLUMNS.map(({ name }) => ({ column: name, name }));

/** Tiles as the result of selecting these columns from `tiles`. */
export function tileResult(tiles: AsyncIterable<Tile[]>, selected = ALL_TILE_COLUMNS): QueryResult {
  const names = distinctNames(selected.map(({ name }) => name));
  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of tiles) yield batch.map((tile) => selected.map(({ column }) => tile[column]));
  }
  return {
    columns: selected.map(({ column }, number) => ({
      name: names[number]!,
      ...TILE_COLUMN_TYPES.get(column)!,
    })),
    batches: batches(),
  };
}

import { MissingFileError } from '../../storage/errors.js';
import { TILE_COLUMNS } from '../../storage/tiles/columns.js';
import { findSlide } from '../slides/lookup.js';
import type { Tile } from '../slides/select-tiles.js';
import type { StoredSlide } from '../slides/stored-slide.js';
import { type Batch, distinctNames, type QueryResult, type ResultColumn, slideChanged } from './result.js';

export interface SelectedColumn {
  column: keyof Tile;
  /** Its name in the result. */
  name: string;
}

export const RESULT_TYPES = {
  constantText: { type: { kind: 'text' }, sqlType: 'VARCHAR' },
  int32: { type: { kind: 'int32' }, sqlType: 'INTEGER' },
  int64: { type: { kind: 'int64' }, sqlType: 'BIGINT' },
  float64: { type: { kind: 'float64' }, sqlType: 'DOUBLE' },
  blob: { type: { kind: 'blob' }, sqlType: 'BLOB' },
} as const satisfies Record<string, Omit<ResultColumn, 'name'>>;

export const TILE_COLUMN_TYPES = new Map(TILE_COLUMNS.map(({ name, type }) => [name, RESULT_TYPES[type]]));

export const ALL_TILE_COLUMNS: SelectedColumn[] = TILE_COLUMNS.map(({ name }) => ({ column: name, name }));

/** A slide's tiles as the result of selecting these columns from `tiles`. */
export function tileResult(
  slide: StoredSlide,
  tiles: AsyncIterable<Tile[]>,
  selected = ALL_TILE_COLUMNS,
): QueryResult {
  const names = distinctNames(selected.map(({ name }) => name));
  async function* batches(): AsyncGenerator<Batch> {
    try {
      for await (const batch of tiles) yield batch.map((tile) => selected.map(({ column }) => tile[column]));
    } catch (error) {
      const { storage, manifest } = slide;
      const changed =
        error instanceof MissingFileError &&
        (await findSlide(storage, manifest.id))?.generation !== manifest.generation;
      throw changed ? slideChanged() : error;
    }
  }
  return {
    columns: selected.map(({ column }, number) => ({
      name: names[number]!,
      ...TILE_COLUMN_TYPES.get(column)!,
    })),
    batches: batches(),
  };
}

import type { TileRange } from '../../../indexer/ranges.js';
import type { Allocate } from '../../../storage/backend.js';
import { NotFoundError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import type { TileIndex } from '../../../storage/tiles/tile-index.js';
import { readTileRows } from '../../slides/select-tiles.js';
import { withCurrentSlide } from '../../slides/stored-slide.js';
import { primed, type QueryResult } from '../result.js';
import { tileResult } from '../tile-result.js';
import type { IntegerSet, PlainQuery } from './parse.js';

/** Answers from the slide's index alone. Undefined if there is no such slide: DuckDB knows best what that means. */
export async function runPlainQuery(
  storage: Storage,
  query: PlainQuery,
  allocate?: Allocate,
): Promise<QueryResult | undefined> {
  const withBytes = query.columns.some(({ column }) => column === 'tileBytes');
  try {
    return await withCurrentSlide(storage, query.fileID, async (slide) => {
      const index = await storage.tileIndex(slide.manifest);
      const rows = matchingRows(index, slide.manifest.details.levels.length, query);
      return tileResult(
        slide,
        await primed(readTileRows(slide, index, rows, withBytes, allocate)),
        query.columns,
      );
    });
  } catch (error) {
    if (error instanceof NotFoundError) return undefined;
    throw error;
  }
}

function rangesOf({ from, to, among }: IntegerSet): TileRange[] {
  return (
    among?.filter((value) => value >= from && value <= to).map((value) => ({ from: value, to: value })) ?? [
      { from, to },
    ]
  );
}

function* matchingRows(index: TileIndex, levelCount: number, query: PlainQuery): Generator<number> {
  let left = query.limit;
  for (const { from, to } of rangesOf(query.imageLevel)) {
    for (let level = from; level <= to && level < levelCount; level++) {
      for (const row of index.rowsWithin(level, rangesOf(query.tileIndex))) {
        if (left-- <= 0) return;
        yield row;
      }
    }
  }
}

import { gridOf } from '../../indexer/pyramid.js';
import { rangesCovering } from '../../indexer/ranges.js';
import { MAX_CELLS_PER_SIDE, tileIndexOf } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { MissingFileError, NotFoundError, StoreError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { readTile, readTiles } from '../../storage/tiles/read-tiles.js';
import type { TileIndex } from '../../storage/tiles/tile-index.js';
import { checkWhole } from '../arguments.js';
import type { SlideManifest, StoredLevel } from './details.js';
import { requireSlide } from './lookup.js';
import type { TiledLevel } from './pixels.js';

/** One generation of a slide, with the storage that holds it. */
export interface StoredSlide {
  storage: Storage;
  manifest: SlideManifest;
}

export function requireLevel({ id, details }: SlideManifest, level: number): StoredLevel {
  const found = details.levels[level];
  if (found) return found;
  throw new NotFoundError(
    `Slide "${id}" has no level ${level}. Its levels are 0 to ${details.levels.length - 1}.`,
  );
}

export function tiledLevel({ storage, manifest }: StoredSlide, level: number): TiledLevel {
  return {
    geometry: requireLevel(manifest, level),
    background: manifest.details.background,
    damaged: (tileIndex, cause) =>
      new StoreError(
        `Tile ${tileIndex} of level ${level} of "${manifest.id}" is unreadable, as ${cause}. It was so in the ` +
          'source file; ingest a sound copy with --replace.',
      ),
    cache: {
      name: `${manifest.generation}/${level}`,
      async keysCovering(cells) {
        const index = await storage.tileIndex(manifest);
        const { tileIndex, tileSpan } = index.columns;
        const rows = [...index.rowsCovering(level, rangesCovering(cells))];
        return rows.map((row) => ({ tileIndex: tileIndex[row]!, tileSpan: tileSpan[row]! }));
      },
    },
    async tilesCovering(cells) {
      const index = await storage.tileIndex(manifest);
      const rows = [...index.rowsCovering(level, rangesCovering(cells))];
      const tiles = await readTiles(
        storage.backend,
        rows.map((row) => index.locator(row)),
      );
      const { tileIndex, tileSpan } = index.columns;
      return rows.map((row, number) => ({
        tileIndex: tileIndex[row]!,
        tileSpan: tileSpan[row]!,
        bytes: tiles[number]!,
      }));
    },
  };
}

/** Runs `read` on the slide as it is now, and again if a replacement takes its files away meanwhile. */
export async function withCurrentSlide<T>(
  storage: Storage,
  id: string,
  read: (stored: StoredSlide) => Promise<T>,
  lookUp = requireSlide,
): Promise<T> {
  for (let manifest = await lookUp(storage, id); ;) {
    try {
      return await read({ storage, manifest });
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const lost = manifest;
      manifest = await requireSlide(storage, id);
      if (manifest.generation === lost.generation) throw error;
    }
  }
}

export function tileIndexAt(column: number, row: number): number {
  checkWhole({ column, row }, 0);
  if (Math.max(column, row) < MAX_CELLS_PER_SIDE) return tileIndexOf(column, row);
  throw new NotFoundError(`No slide has a tile at column ${column}, row ${row}.`);
}

export async function readStoredTile(
  { storage, manifest }: StoredSlide,
  level: number,
  tileIndex: number,
  allocate?: Allocate,
): Promise<Buffer> {
  const index = await storage.tileIndex(manifest);
  const row = locateStoredTile(manifest, index, level, tileIndex);
  return readTile(storage.backend, index.locator(row), allocate);
}

/** The index's row for the tile that covers a cell. */
export function locateStoredTile(
  manifest: SlideManifest,
  index: TileIndex,
  level: number,
  tileIndex: number,
): number {
  const row = Number.isInteger(tileIndex) ? index.rowCovering(level, tileIndex) : -1;
  if (row >= 0) return row;
  const { columns, rows } = gridOf(requireLevel(manifest, level));
  throw new NotFoundError(
    `Slide "${manifest.id}" has no tile ${tileIndex} at level ${level}. That level has ${columns} columns and ` +
      `${rows} rows, and indexes outside them are gaps.`,
  );
}

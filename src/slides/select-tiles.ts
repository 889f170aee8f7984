import { cellsCovering, type Rect } from '../../indexer/pyramid.js';
import { rangesCovering } from '../../indexer/ranges.js';
import { MAX_TILE_INDEX } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { UsageError } from '../../storage/errors.js';
import { placeTile, type TilePlace } from '../../storage/tiles/columns.js';
import { batchesByBytes, readTiles } from '../../storage/tiles/read-tiles.js';
import type { TileIndex } from '../../storage/tiles/tile-index.js';
import { checkWhole } from '../arguments.js';
import { readConvertedTiles } from './converted-tiles.js';
import { requireLevel, type StoredSlide } from './stored-slide.js';

/** A row of the `tiles` table. */
export interface Tile extends TilePlace {
  fileID: string;
  /** The share of the tile that tissue covers, from 0 to 1. */
  tissue: number;
  /** A complete image file. */
  tileBytes: Uint8Array;
}

/** A range of tileIndex values, ends included, or the tiles that touch a rectangle. With neither, the whole level. */
export interface TileSelection {
  from?: number | undefined;
  to?: number | undefined;
  /** In level-0 pixels. */
  bbox?: Rect | undefined;
}

/** The selected tiles in Z-order, in batches of a few megabytes. */
export async function* selectTiles(
  slide: StoredSlide,
  level: number,
  selection: TileSelection,
): AsyncGenerator<Tile[]> {
  const index = await slide.storage.tileIndex(slide.manifest);
  yield* readTileRows(slide, index, selectRows(slide, index, level, selection), true);
}

function* selectRows(
  { manifest }: StoredSlide,
  index: TileIndex,
  level: number,
  { from, to, bbox }: TileSelection,
): Generator<number> {
  const geometry = requireLevel(manifest, level);
  if (!bbox) {
    const range = { from: from ?? 1, to: to ?? MAX_TILE_INDEX };
    checkWhole(range, 0);
    if (range.from > range.to)
      throw new UsageError(`from (${range.from}) is past to (${range.to}). Swap them.`);
    yield* index.rowsWithin(level, [range]);
    return;
  }
  if (from !== undefined || to !== undefined)
    throw new UsageError('Give either from and to, or bbox, not both.');
  checkWhole({ 'bbox x': bbox.x, 'bbox y': bbox.y });
  checkWhole({ 'bbox width': bbox.width, 'bbox height': bbox.height }, 1);

  // A tile's level-0 place is rounded, so look a little wider and let the places themselves decide.
  const scale = (value: number): number => value / geometry.downsample;
  const around = {
    x: scale(bbox.x) - 4,
    y: scale(bbox.y) - 4,
    width: scale(bbox.width) + 8,
    height: scale(bbox.height) + 8,
  };
  const { tileIndex, tileSpan } = index.columns;
  for (const row of index.rowsCovering(level, rangesCovering(cellsCovering(geometry, around)))) {
    const { x, y, width, height } = placeTile(
      manifest.details.levels,
      level,
      tileIndex[row]!,
      tileSpan[row]!,
    );
    if (x < bbox.x + bbox.width && x + width > bbox.x && y < bbox.y + bbox.height && y + height > bbox.y)
      yield row;
  }
}

const NO_BYTES = new Uint8Array();

/** Rows of a slide's index as rows of `tiles`. Without `withBytes`, nothing is read and `tileBytes` is empty. */
export async function* readTileRows(
  { storage, manifest }: StoredSlide,
  index: TileIndex,
  rows: Iterable<number>,
  withBytes: boolean,
  allocate?: Allocate,
): AsyncGenerator<Tile[]> {
  const { imageLevel, tileIndex, tileSpan, tissue, length } = index.columns;
  const rowBytes = 2048;
  for (const batch of batchesByBytes(rows, (row) => rowBytes + (withBytes ? length[row]! : 0))) {
    const tiles = withBytes
      ? await readTiles(
          storage.backend,
          batch.map((row) => index.locator(row)),
          allocate,
        ).catch((error: unknown) => {
          const keys = batch.map((row) => [imageLevel[row]!, tileIndex[row]!] as const);
          return readConvertedTiles(error, { storage, manifest }, keys, allocate);
        })
      : [];
    yield batch.map((row, number) =>
      Object.assign(placeTile(manifest.details.levels, imageLevel[row]!, tileIndex[row]!, tileSpan[row]!), {
        fileID: manifest.id,
        tissue: tissue[row]!,
        tileBytes: tiles[number] ?? NO_BYTES,
      }),
    );
  }
}

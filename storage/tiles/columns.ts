import { type LevelGeometry, pixelsOfTile, type Size, toLevelZero } from '../../indexer/pyramid.js';
import { cellOf } from '../../indexer/z-order.js';
import type { TableColumn } from '../table.js';

/** Where a tile lies: the columns of `tiles` that follow from its key and its level's geometry. */
export interface TilePlace {
  imageLevel: number;
  tileIndex: number;
  /** The part of the tile that lies inside the slide, in its level's pixels. */
  tileWidth: number;
  tileHeight: number;
  tileX: number;
  tileY: number;
  /** Cells a side that the tile covers. */
  tileSpan: number;
  /** In level-0 pixels. */
  x: number;
  y: number;
  width: number;
  height: number;
}

export function placeTile(
  levels: readonly LevelGeometry[],
  imageLevel: number,
  tileIndex: number,
  tileSpan: number,
): TilePlace {
  const level = levels[imageLevel]!;
  const cell = cellOf(tileIndex);
  const pixels = pixelsOfTile(level, cell, tileSpan);
  const { x, y, width, height } = toLevelZero(levels[0] as Size, level, pixels);
  return {
    imageLevel,
    tileIndex,
    tileWidth: pixels.width,
    tileHeight: pixels.height,
    tileX: cell.column,
    tileY: cell.row,
    tileSpan,
    x,
    y,
    width,
    height,
  };
}

/** The columns of `tiles`, in order. A tile file holds those that its path doesn't. */
export const TILE_COLUMNS = [
  { name: 'fileID', type: 'constantText' },
  { name: 'imageLevel', type: 'int32' },
  { name: 'tileIndex', type: 'int64' },
  { name: 'tileWidth', type: 'int32' },
  { name: 'tileHeight', type: 'int32' },
  { name: 'tileBytes', type: 'blob' },
  { name: 'tileX', type: 'int32' },
  { name: 'tileY', type: 'int32' },
  { name: 'tileSpan', type: 'int32' },
  { name: 'x', type: 'int64' },
  { name: 'y', type: 'int64' },
  { name: 'width', type: 'int64' },
  { name: 'height', type: 'int64' },
  { name: 'tissue', type: 'float64' },
] as const satisfies TableColumn[];

/** An index file has every column but the bytes, and where to find those. */
export const INDEX_COLUMNS: readonly TableColumn[] = [
  ...TILE_COLUMNS.filter(({ type }) => type !== 'blob'),
  // Which of the manifest's tile files, counting from 0.
  { name: 'part', type: 'int32' },
  { name: 'offset', type: 'int64' },
  { name: 'length', type: 'int32' },
  { name: 'checksum', type: 'int64' },
];

export const TILES_ROLE = 'tiles';
export const INDEX_ROLE = 'index';

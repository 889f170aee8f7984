import {
  cellsCovering,
  intersect,
  type LevelGeometry,
  pixelsOfTile,
  type Rect,
  type Size,
  wholeOf,
} from '../../indexer/pyramid.js';
import { blocksOf, type TileRect } from '../../indexer/ranges.js';
import { cellOf } from '../../indexer/z-order.js';
import { messageOf } from '../../storage/errors.js';
import type { Allocate } from '../../storage/backend.js';
import { decodeImage, decodeImages } from '../imaging/decode.js';
import { crop, filledRaster, paste, type Raster, type Rgb } from '../imaging/raster.js';
import { resampleArea } from '../imaging/resample.js';
import { decodedTile } from './decoded-tiles.js';

interface TileKey {
  tileIndex: number;
  tileSpan: number;
}

export interface EncodedTile extends TileKey {
  bytes: Uint8Array;
}

/** A level whose tiles can be fetched: from a store, from a source file, or from an ingest's scratch files. */
export interface TiledLevel {
  geometry: LevelGeometry;
  background: Rgb;
  /** The tiles that cover any of the cells, in Z-order. Their bytes may lie in buffers from `allocate`. */
  tilesCovering(cells: TileRect, allocate?: Allocate): Promise<EncodedTile[]>;
  /** Lets large tiles be kept decoded: a name for these very pixels, and a way to list tiles without reading them. */
  cache?: { name: string; keysCovering(cells: TileRect): Promise<TileKey[]> };
  /** Pixels that are at hand. A read that lies within them decodes nothing. */
  decoded?: { area: Rect; raster: Raster };
  /** The error for a tile that can't be decoded. */
  damaged?(tileIndex: number, cause: string): Error;
}

/** About how many pixels are decoded at a time. */
const WORKING_PIXELS = 2 ** 21;

/** A cached tile is scaled in pieces, since the scaler never gives back its memory. */
const MAX_PIECE_SIDE = 2048;

/** A tile with more pixels than this is kept decoded. */
export const CACHED_TILE_PIXELS = 2 ** 18;

/** The power of two that, squared, is the most cells that have no more than `pixels` between them. */
export function blockSide({ cellWidth, cellHeight }: LevelGeometry, pixels: number): number {
  return 2 ** Math.max(0, Math.floor(Math.log2(pixels / (cellWidth * cellHeight)) / 2));
}

/** A rectangle of the level's own pixels. What lies outside the level is background. */
export async function readPixels(level: TiledLevel, area: Rect): Promise<Raster> {
  const { geometry } = level;
  if (level.decoded) {
    const { area: held, raster } = level.decoded;
    const common = intersect(held, area);
    if (common.width === area.width && common.height === area.height)
      return crop(raster, { ...area, x: area.x - held.x, y: area.y - held.y });
  }
  const raster = filledRaster(area, level.background);
  const cells = cellsCovering(geometry, area);
  const side = blockSide(geometry, WORKING_PIXELS);
  const pasted = new Set<number>();
  const place = ({ tileIndex, tileSpan }: TileKey, decoded: Raster): void => {
    const pixels = pixelsOfTile(geometry, cellOf(tileIndex), tileSpan);
    paste(raster, decoded, { ...pixels, x: pixels.x - area.x, y: pixels.y - area.y });
    pasted.add(tileIndex);
  };
  const isLarge = ({ tileSpan }: TileKey): boolean =>
    geometry.cellWidth * geometry.cellHeight * tileSpan ** 2 > CACHED_TILE_PIXELS;

  for (const block of cells.columns * cells.rows <= side * side ? [cells] : blocksOf(cells, side)) {
    // A tile that spans cells may cover several blocks.
    const isNew = (tile: TileKey): boolean => !pasted.has(tile.tileIndex);
    const keys = (await level.cache?.keysCovering(block))?.filter(isNew);
    for (const key of keys?.filter(isLarge) ?? []) place(key, await cachedTile(level, key));
    if (keys?.every(isLarge)) continue;
    const tiles = (await level.tilesCovering(block)).filter(isNew);
    const decoded = await decodeTiles(level, tiles);
    tiles.forEach((tile, number) => place(tile, decoded[number]!));
  }
  return raster;
}

function cachedTile(level: TiledLevel, { tileIndex }: TileKey): Promise<Raster> {
  return decodedTile(`${level.cache!.name}/${tileIndex}`, async () => {
    const tiles = await level.tilesCovering({ ...cellOf(tileIndex), columns: 1, rows: 1 });
    return (await decodeTiles(level, tiles))[0]!;
  });
}

async function decodeTiles(level: TiledLevel, tiles: EncodedTile[]): Promise<Raster[]> {
  try {
    return await decodeImages(tiles.map((tile) => tile.bytes));
  } catch (error) {
    // A decoder doesn't say which tile it failed on.
    for (const { tileIndex, bytes } of tiles) {
      await decodeImage(bytes).catch((cause: unknown) => {
        throw level.damaged?.(tileIndex, `its decoder says "${messageOf(cause).split('\n')[0]}"`) ?? cause;
      });
    }
    throw error;
  }
}

/** `area` of the level, whose edges may be fractional, scaled to `size`. Memory follows `size`, not `area`. */
export async function readScaled(level: TiledLevel, area: Rect, size: Size): Promise<Raster> {
  const scaleX = area.width / size.width;
  const scaleY = area.height / size.height;
  const readPiece = async (piece: Rect): Promise<Raster> => {
    const exact = {
      x: area.x + piece.x * scaleX,
      y: area.y + piece.y * scaleY,
      width: piece.width * scaleX,
      height: piece.height * scaleY,
    };
    const whole = wholePixelsUnder(level.geometry, exact);
    const source = await readPixels(level, whole);
    const within = { ...exact, x: exact.x - whole.x, y: exact.y - whole.y };
    const unscaled = (['x', 'y', 'width', 'height'] as const).every((key) => exact[key] === whole[key]);
    return unscaled && scaleX === 1 && scaleY === 1
      ? crop(source, within)
      : resampleArea(source, within, piece);
  };

  // Pieces are a whole number of cells, so that on an aligned area no tile is decoded twice.
  const side = blockSide(level.geometry, 2 * WORKING_PIXELS);
  const extent = (cell: number): number => Math.min(side * cell, level.cache ? MAX_PIECE_SIDE : Infinity);
  const width = Math.max(1, Math.floor(extent(level.geometry.cellWidth) / scaleX));
  const height = Math.max(1, Math.floor(extent(level.geometry.cellHeight) / scaleY));
  if (width >= size.width && height >= size.height) return readPiece(wholeOf(size));
  const raster = filledRaster(size, level.background);
  for (let y = 0; y < size.height; y += height) {
    for (let x = 0; x < size.width; x += width) {
      const piece = intersect({ x, y, width, height }, wholeOf(size));
      paste(raster, await readPiece(piece), piece);
    }
  }
  return raster;
}

/** The pixels of the level that `area` touches; the nearest one if it touches none. */
function wholePixelsUnder(level: Size, area: Rect): Rect {
  const x = Math.max(0, Math.min(Math.floor(area.x), level.width - 1));
  const y = Math.max(0, Math.min(Math.floor(area.y), level.height - 1));
  return {
    x,
    y,
    width: Math.max(1, Math.min(Math.ceil(area.x + area.width), level.width) - x),
    height: Math.max(1, Math.min(Math.ceil(area.y + area.height), level.height) - y),
  };
}

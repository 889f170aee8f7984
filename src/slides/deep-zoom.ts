import {
  bestLevelFor,
  gridOf,
  type LevelGeometry,
  pixelsOfTile,
  scaleRect,
  type Size,
} from '../../indexer/pyramid.js';
import { type Cell, tileIndexOf } from '../../indexer/z-order.js';
import { NotFoundError } from '../../storage/errors.js';
import { readTile } from '../../storage/tiles/read-tiles.js';
import { encodeImage } from '../imaging/encode.js';
import type { Codec } from '../imaging/image-types.js';
import { type ColourOptions, hasIccProfile, inColours } from './colour.js';
import type { SlideManifest } from './details.js';
import { readScaled } from './pixels.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

/** A slide as DeepZoom sees it: a level for every power of two, in square tiles with no overlap. */
export interface DeepZoomLayout extends Size {
  tileSize: number;
  codec: Codec;
  /** The DeepZoom number of full resolution. Its level 0 is one pixel. */
  maxLevel: number;
}

export interface DeepZoomTile extends Cell, ColourOptions {
  level: number;
  codec: Codec;
}

export function deepZoomLayout({ details }: SlideManifest): DeepZoomLayout {
  const { width, height, cellWidth, cellHeight, codec } = details.levels[0]!;
  const suitsViewers = cellWidth === cellHeight && cellWidth >= 64 && cellWidth <= 1024;
  const maxLevel = Math.ceil(Math.log2(Math.max(width, height)));
  return { width, height, tileSize: suitsViewers ? cellWidth : 256, codec, maxLevel };
}

/** Where a DeepZoom tile lies in the stored level that suits it best. */
function locate(
  manifest: SlideManifest,
  tile: DeepZoomTile,
): { level: number; scale: Size; zoom: LevelGeometry } {
  const { width, height, tileSize, maxLevel } = deepZoomLayout(manifest);
  const downsample = 2 ** (maxLevel - tile.level);
  const zoom = {
    width: Math.ceil(width / downsample),
    height: Math.ceil(height / downsample),
    downsample,
    cellWidth: tileSize,
    cellHeight: tileSize,
  };
  const { columns, rows } = gridOf(zoom);
  if (tile.level > maxLevel || tile.column >= columns || tile.row >= rows) {
    throw new NotFoundError(
      `Slide "${manifest.id}" has no DeepZoom tile ${tile.level}/${tile.column}_${tile.row}.`,
    );
  }
  const level = bestLevelFor(manifest.details.levels, downsample);
  const stored = manifest.details.levels[level]!;
  // A level that is a power of two but for the rounding of its size is taken as one, and so is not blurred.
  const power = 2 ** Math.round(Math.log2(stored.downsample));
  const rounded = Math.abs(stored.width - width / power) < 2 && Math.abs(stored.height - height / power) < 2;
  const scale = rounded
    ? { width: downsample / power, height: downsample / power }
    : { width: (downsample * stored.width) / width, height: (downsample * stored.height) / height };
  return { level, scale, zoom };
}

/** The stored bytes, if a stored tile is exactly the one asked for. Edge tiles never are: they may be padded. */
export async function storedDeepZoomTile(
  slide: StoredSlide,
  tile: DeepZoomTile,
): Promise<Buffer | undefined> {
  if (tile.icc && hasIccProfile(slide.manifest)) return undefined;
  const { level, scale, zoom } = locate(slide.manifest, tile);
  const stored = slide.manifest.details.levels[level]!;
  const sameGrid = stored.cellWidth === zoom.cellWidth && stored.cellHeight === zoom.cellHeight;
  const isWhole = (geometry: LevelGeometry): boolean =>
    (tile.column + 1) * geometry.cellWidth <= geometry.width &&
    (tile.row + 1) * geometry.cellHeight <= geometry.height;
  if (scale.width !== 1 || scale.height !== 1 || !sameGrid || stored.codec !== tile.codec) return undefined;
  if (!isWhole(stored) || !isWhole(zoom)) return undefined;
  const index = await slide.storage.tileIndex(slide.manifest);
  const row = index.rowCovering(level, tileIndexOf(tile.column, tile.row));
  return index.columns.tileSpan[row] === 1 ? readTile(slide.storage.backend, index.locator(row)) : undefined;
}

export async function renderDeepZoomTile(slide: StoredSlide, tile: DeepZoomTile): Promise<Buffer> {
  const { level, scale, zoom } = locate(slide.manifest, tile);
  const pixels = pixelsOfTile(zoom, tile);
  const area = scaleRect(pixels, scale.width, scale.height);
  const raster = await readScaled(tiledLevel(slide, level), area, pixels);
  return encodeImage(await inColours(slide, raster, tile), tile.codec);
}

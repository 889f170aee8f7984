import {
  bestLevelFor,
  gridOf,
  type LevelGeometry,
  pixelsOfTile,
  type Rect,
  scaleRect,
  type Size,
} from '../../indexer/pyramid.js';
import { type Cell, tileIndexOf } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { NotFoundError } from '../../storage/errors.js';
import { readTile } from '../../storage/tiles/read-tiles.js';
import { encodeImage } from '../imaging/encode.js';
import type { Codec } from '../imaging/image-types.js';
import type { Raster } from '../imaging/raster.js';
import { type ColourOptions, hasIccProfile, inColours } from './colour.js';
import type { FilledLevel, SlideManifest } from './details.js';
import { readFilledTile } from './filled-levels.js';
import { readScaled } from './pixels.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

/** A slide as DeepZoom sees it: a level for every power of two, in square tiles with no overlap. */
interface DeepZoomLayout extends Size {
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

export function zoomLevel({ width, height, tileSize }: DeepZoomLayout, downsample: number): LevelGeometry {
  return {
    width: Math.ceil(width / downsample),
    height: Math.ceil(height / downsample),
    downsample,
    cellWidth: tileSize,
    cellHeight: tileSize,
  };
}

/** Full resolution, then each halving until one tile holds the slide. */
export function zoomLevels(layout: DeepZoomLayout): LevelGeometry[] {
  const levels = [zoomLevel(layout, 1)];
  for (let last = levels[0]!; Math.max(last.width, last.height) > layout.tileSize;)
    levels.push((last = zoomLevel(layout, 2 * last.downsample)));
  return levels;
}

/** The stored level that suits a downsample best, and how many of its pixels make one at that downsample. */
export function sourceFor({ details }: SlideManifest, downsample: number): { level: number; scale: Size } {
  const { width, height } = details.levels[0]!;
  const level = bestLevelFor(details.levels, downsample);
  const stored = details.levels[level]!;
  // A level that is a power of two but for the rounding of its size is taken as one, and so is not blurred.
  const power = 2 ** Math.round(Math.log2(stored.downsample));
  const rounded = Math.abs(stored.width - width / power) < 2 && Math.abs(stored.height - height / power) < 2;
  const scale = rounded
    ? { width: downsample / power, height: downsample / power }
    : { width: (downsample * stored.width) / width, height: (downsample * stored.height) / height };
  return { level, scale };
}

/** The number of the stored level that has the same pixels, cells and codec, if there is one. */
function storedTwin(manifest: SlideManifest, zoom: LevelGeometry, codec: Codec): number | undefined {
  const { level, scale } = sourceFor(manifest, zoom.downsample);
  const stored = manifest.details.levels[level]!;
  const sameGrid = stored.cellWidth === zoom.cellWidth && stored.cellHeight === zoom.cellHeight;
  return scale.width === 1 && scale.height === 1 && sameGrid && stored.codec === codec ? level : undefined;
}

/** The levels whose tiles would have to be rendered. Never full resolution, which would be a second copy of the slide. */
export function levelsToFill(manifest: SlideManifest): FilledLevel[] {
  const layout = deepZoomLayout(manifest);
  const { codec } = layout;
  const isAdaptive = manifest.details.settings.tiling === 'adaptive';
  return zoomLevels(layout)
    .slice(1)
    .filter((zoom) => isAdaptive || storedTwin(manifest, zoom, codec) === undefined)
    .map((zoom) => ({ ...zoom, codec }));
}

function levelOfTile(manifest: SlideManifest, { level, column, row }: DeepZoomTile): LevelGeometry {
  const layout = deepZoomLayout(manifest);
  const zoom = zoomLevel(layout, 2 ** (layout.maxLevel - level));
  const { columns, rows } = gridOf(zoom);
  if (Math.min(level, column, row) >= 0 && level <= layout.maxLevel && column < columns && row < rows)
    return zoom;
  throw new NotFoundError(`Slide "${manifest.id}" has no DeepZoom tile ${level}/${column}_${row}.`);
}

/** The stored bytes, if a stored tile is exactly the one asked for. */
export async function storedDeepZoomTile(
  slide: StoredSlide,
  tile: DeepZoomTile,
  allocate?: Allocate,
): Promise<Buffer | undefined> {
  const { storage, manifest } = slide;
  if (tile.icc && hasIccProfile(manifest)) return undefined;
  const zoom = levelOfTile(manifest, tile);
  const { levels, filledLevels = [] } = manifest.details;
  const filled = filledLevels.findIndex(
    ({ downsample, cellWidth, codec }) =>
      downsample === zoom.downsample && cellWidth === zoom.cellWidth && codec === tile.codec,
  );
  if (filled >= 0) return readFilledTile(slide, filled, tile, allocate);

  const level = storedTwin(manifest, zoom, tile.codec);
  // The edge tiles of a stored level may be padded.
  const isWhole = (geometry: LevelGeometry): boolean =>
    (tile.column + 1) * geometry.cellWidth <= geometry.width &&
    (tile.row + 1) * geometry.cellHeight <= geometry.height;
  if (level === undefined || !isWhole(levels[level]!) || !isWhole(zoom)) return undefined;
  const index = await storage.tileIndex(manifest);
  const row = index.rowCovering(level, tileIndexOf(tile.column, tile.row));
  if (index.columns.tileSpan[row] !== 1) return undefined;
  return readTile(storage.backend, index.locator(row), allocate);
}

/** A rectangle of a DeepZoom level's own pixels. */
export function readZoomPixels(slide: StoredSlide, zoom: LevelGeometry, pixels: Rect): Promise<Raster> {
  const { level, scale } = sourceFor(slide.manifest, zoom.downsample);
  return readScaled(tiledLevel(slide, level), scaleRect(pixels, scale.width, scale.height), pixels);
}

export async function renderDeepZoomTile(slide: StoredSlide, tile: DeepZoomTile): Promise<Buffer> {
  const zoom = levelOfTile(slide.manifest, tile);
  const raster = await readZoomPixels(slide, zoom, pixelsOfTile(zoom, tile));
  return encodeImage(await inColours(slide, raster, tile), tile.codec);
}

import {
  gridOf,
  pixelsOfTile,
  type Rect,
  sameSize,
  scaleRect,
  type Size,
  toLevelZero,
} from '../../indexer/pyramid.js';
import { tileIndexOf } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { readTile } from '../../storage/tiles/read-tiles.js';
import type { Codec } from '../imaging/image-types.js';
import type { Raster } from '../imaging/raster.js';
import { type DeepZoomTile, deepZoomLayout, sourceFor, zoomLevel } from './deep-zoom.js';
import type { SlideManifest } from './details.js';
import { readScaled } from './pixels.js';
import { readResampled } from './resampled.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

/** A rectangle of level-0 pixels inside the slide, and the size that it is wanted at. */
export interface ScaledArea {
  area: Rect;
  size: Size;
}

const sameRect = (a: Rect, b: Rect): boolean => a.x === b.x && a.y === b.y && sameSize(a, b);

/** The DeepZoom tile that has this area and size, if one does. */
export function deepZoomTileAt(
  manifest: SlideManifest,
  { area, size }: ScaledArea,
): Pick<DeepZoomTile, 'level' | 'column' | 'row'> | undefined {
  const layout = deepZoomLayout(manifest);
  if (Math.max(size.width, size.height) > layout.tileSize) return undefined;
  for (let level = layout.maxLevel, downsample = 1; level >= 0; level--, downsample *= 2) {
    const side = layout.tileSize * downsample;
    if (area.x % side !== 0 || area.y % side !== 0) return undefined;
    const cell = { column: area.x / side, row: area.y / side };
    const width = Math.min(side, layout.width - area.x);
    const height = Math.min(side, layout.height - area.y);
    if (
      sameSize(area, { width, height }) &&
      sameSize(size, pixelsOfTile(zoomLevel(layout, downsample), cell))
    )
      return { level, ...cell };
  }
  return undefined;
}

/** The bytes of the whole stored tile that has this place, size and codec, on whichever grid, if there is one. */
export async function storedTileAt(
  { storage, manifest }: StoredSlide,
  { area, size }: ScaledArea,
  codec: Codec,
  allocate?: Allocate,
): Promise<Buffer | undefined> {
  const { levels } = manifest.details;
  for (const [number, level] of levels.entries()) {
    const span = size.width / level.cellWidth;
    if (level.codec !== codec || !Number.isInteger(span) || size.height !== span * level.cellHeight) continue;
    const column = Math.round(area.x / level.downsample / level.cellWidth);
    const row = Math.round(area.y / level.downsample / level.cellHeight);
    const { columns, rows } = gridOf(level);
    if (column >= columns || row >= rows) continue;
    const pixels = pixelsOfTile(level, { column, row }, span);
    if (!sameSize(pixels, size) || !sameRect(area, toLevelZero(levels[0]!, level, pixels))) continue;
    const index = await storage.tileIndex(manifest);
    const found = index.rowCovering(number, tileIndexOf(column, row));
    if (index.columns.tileIndex[found] === tileIndexOf(column, row) && index.columns.tileSpan[found] === span)
      return readTile(storage.backend, index.locator(found), allocate);
  }
  return undefined;
}

export async function readScaledArea(slide: StoredSlide, { area, size }: ScaledArea): Promise<Raster> {
  const steps = { x: area.width / size.width, y: area.height / size.height };
  const downsample = Math.min(steps.x, steps.y);
  // A mean over each output pixel would show the source's pixels as squares.
  if (downsample < 1 && Math.max(steps.x, steps.y) <= 1)
    return readResampled(tiledLevel(slide, 0), { ...area, ...size }, steps);
  const { level, scale } = sourceFor(slide.manifest, downsample);
  const within = scaleRect(area, scale.width / downsample, scale.height / downsample);
  return readScaled(tiledLevel(slide, level), within, size);
}

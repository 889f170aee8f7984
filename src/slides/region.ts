import { bestLevelFor, fitInside, type Rect, type Size, wholeOf } from '../../indexer/pyramid.js';
import { formatCount, LimitError } from '../../storage/errors.js';
import { checkWhole } from '../arguments.js';
import type { Raster } from '../imaging/raster.js';
import { LIMITS } from '../limits.js';
import { readPixels, readScaled } from './pixels.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

/** `x` and `y` are in level-0 pixels; `width` and `height` are the output's. */
export interface Region extends Rect {
  /** 0 if left out. */
  level?: number | undefined;
}

export function readRegion(slide: StoredSlide, { level = 0, x, y, width, height }: Region): Promise<Raster> {
  checkWhole({ level, x, y });
  checkWhole({ width, height }, 1);
  if (width * height > LIMITS.regionPixels || Math.max(width, height) > LIMITS.regionSide) {
    throw new LimitError(
      `A region of ${width} × ${height} is over the limit of ${formatCount(LIMITS.regionPixels)} pixels and ` +
        `${formatCount(LIMITS.regionSide)} a side. Ask for it in parts, or at a coarser level.`,
    );
  }
  const tiles = tiledLevel(slide, level);
  const { downsample } = tiles.geometry;
  return readPixels(tiles, { x: Math.round(x / downsample), y: Math.round(y / downsample), width, height });
}

/** The box to fit in. With one side given, the other is free; with neither, both are 512. */
export type ThumbnailBox = Partial<Size>;

export function readThumbnail(slide: StoredSlide, { width, height }: ThumbnailBox): Promise<Raster> {
  const fallback = width === undefined && height === undefined ? 512 : LIMITS.thumbnailSide;
  const box = { width: width ?? fallback, height: height ?? fallback };
  checkWhole(box, 1);
  if (Math.max(box.width, box.height) > LIMITS.thumbnailSide) {
    throw new LimitError(
      `A thumbnail is at most ${LIMITS.thumbnailSide} pixels a side. Ask for a region instead.`,
    );
  }
  const { levels } = slide.manifest.details;
  const size = fitInside(levels[0]!, box);
  const downsample = Math.max(levels[0]!.width, levels[0]!.height) / Math.max(size.width, size.height);
  const tiles = tiledLevel(slide, bestLevelFor(levels, downsample));
  return readScaled(tiles, wholeOf(tiles.geometry), size);
}

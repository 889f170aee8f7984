import { bestLevelFor, fitInside, type Rect, type Size, wholeOf } from '../../indexer/pyramid.js';
import { formatCount, LimitError, UsageError } from '../../storage/errors.js';
import { checkWhole } from '../arguments.js';
import type { Raster } from '../imaging/raster.js';
import { LIMITS } from '../limits.js';
import { type ColourOptions, inColours } from './colour.js';
import { readPixels, readScaled, type TiledLevel } from './pixels.js';
import { readResampled, type Steps } from './resampled.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

/** `x` and `y` are in level-0 pixels; `width` and `height` are the output's. */
export interface Region extends Rect, ColourOptions {
  /** 0 if left out. */
  level?: number | undefined;
  /** Instead of a level, the output's microns per pixel. */
  mpp?: number | undefined;
}

/** A level is read as it is if scaling it would move no pixel of the output further than this. */
const UNSEEN_DRIFT_PIXELS = 0.25;

export function checkRegionSize({ width, height }: Size, maxPixels: number = LIMITS.regionPixels): void {
  checkWhole({ width, height }, 1);
  if (width * height <= maxPixels && Math.max(width, height) <= LIMITS.regionSide) return;
  throw new LimitError(
    `A region of ${width} × ${height} is over the limit of ${formatCount(maxPixels)} pixels and ` +
      `${formatCount(LIMITS.regionSide)} a side. Ask for it in parts, or at a coarser level.`,
  );
}

export async function readRegion(slide: StoredSlide, region: Region): Promise<Raster> {
  const { level = 0, mpp, x, y } = region;
  if (mpp !== undefined && region.level !== undefined) throw new UsageError('Give level or mpp, not both.');
  checkWhole({ level, x, y });
  checkRegionSize(region);
  const wanted = mpp === undefined ? undefined : downsampleFor(slide, mpp);
  const tiles = tiledLevel(slide, wanted ? levelFor(slide, { x: wanted, y: wanted }) : level);
  const downsample = wanted ?? tiles.geometry.downsample;
  return inColours(slide, await readAtDownsample(tiles, region, { x: downsample, y: downsample }), region);
}

export const levelFor = ({ manifest }: StoredSlide, { x, y }: Steps): number =>
  bestLevelFor(manifest.details.levels, Math.min(x, y));

/** `width` × `height` pixels from the level-0 point (`x`, `y`), each covering `wanted` level-0 pixels. */
export function readAtDownsample(
  tiles: TiledLevel,
  { x, y, width, height }: Rect,
  wanted: Steps,
): Promise<Raster> {
  const { downsample } = tiles.geometry;
  const steps = { x: wanted.x / downsample, y: wanted.y / downsample };
  const drift = Math.max(Math.abs(1 - 1 / steps.x), Math.abs(1 - 1 / steps.y)) * Math.max(width, height);
  return drift <= UNSEEN_DRIFT_PIXELS
    ? readPixels(tiles, { x: Math.round(x / downsample), y: Math.round(y / downsample), width, height })
    : readResampled(tiles, { x: x / downsample, y: y / downsample, width, height }, steps);
}

export function downsampleFor({ manifest }: StoredSlide, mpp: number): number {
  if (!(Number.isFinite(mpp) && mpp >= 1e-6 && mpp <= 1e9))
    throw new UsageError(`mpp must be a number of microns from 1e-6 to 1e9, such as 0.5, not ${mpp}.`);
  const { micronsPerPixel } = manifest.details;
  if (micronsPerPixel) return mpp / micronsPerPixel;
  throw new UsageError(
    `Slide "${manifest.id}" has no scale, so mpp can't be used. Ask for a level instead, or ingest it again with ` +
      '--replace and --mpp.',
  );
}

/** The box to fit in. With one side given, the other is free; with neither, both are 512. */
export type ThumbnailBox = Partial<Size> & ColourOptions;

export function thumbnailSize({ manifest }: StoredSlide, { width, height }: Partial<Size>): Size {
  const fallback = width === undefined && height === undefined ? 512 : LIMITS.thumbnailSide;
  const box = { width: width ?? fallback, height: height ?? fallback };
  checkWhole(box, 1);
  if (Math.max(box.width, box.height) > LIMITS.thumbnailSide) {
    throw new LimitError(
      `A thumbnail is at most ${LIMITS.thumbnailSide} pixels a side. Ask for a region instead.`,
    );
  }
  return fitInside(manifest.details.levels[0]!, box);
}

export async function readThumbnail(slide: StoredSlide, { icc, ...box }: ThumbnailBox): Promise<Raster> {
  const { levels } = slide.manifest.details;
  const size = thumbnailSize(slide, box);
  const downsample = Math.max(levels[0]!.width, levels[0]!.height) / Math.max(size.width, size.height);
  const tiles = tiledLevel(slide, bestLevelFor(levels, downsample));
  return inColours(slide, await readScaled(tiles, wholeOf(tiles.geometry), size), { icc });
}

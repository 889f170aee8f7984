import { cellsCovering, type Rect } from '../../indexer/pyramid.js';
import { reachOf } from '../imaging/lanczos.js';
import type { Raster } from '../imaging/raster.js';
import { readPixels, type TiledLevel } from './pixels.js';
import { downsampleFor, levelFor, readAtDownsample } from './region.js';
import { type StoredSlide, tiledLevel } from './stored-slide.js';

export interface PatchScale {
  /** The side of each patch's pixels. */
  size: number;
  /** Without one, each rectangle is scaled to `size`. */
  mpp: number | null;
}

/** The most pixels that are held decoded. */
const BLOCK_PIXELS = 2 ** 23;

/**
 * Each patch's pixels, in order, and the same as a region's. Patches that follow each other and lie together, as
 * they do in Z-order, are cut from one decoded block.
 */
export async function* readPatches(
  slide: StoredSlide,
  patches: readonly Rect[],
  { size, mpp }: PatchScale,
): AsyncGenerator<Raster> {
  const reads = patches.map(({ x, y, width, height }) => {
    const wanted = mpp === null ? undefined : downsampleFor(slide, mpp);
    const downsample = { x: wanted ?? width / size, y: wanted ?? height / size };
    const level = levelFor(slide, downsample);
    const geometry = slide.manifest.details.levels[level]!;
    const reach = (start: number, step: number): { from: number; to: number } =>
      reachOf(
        { start: start / geometry.downsample, step: step / geometry.downsample, outputs: size },
        Infinity,
      );
    const [across, down] = [reach(x, downsample.x), reach(y, downsample.y)];
    const area = {
      x: across.from,
      y: down.from,
      width: across.to - across.from,
      height: down.to - down.from,
    };
    return { output: { x, y, width: size, height: size }, downsample, level, area };
  });

  async function* readTogether(some: typeof reads): AsyncGenerator<Raster> {
    const { level } = some[0]!;
    let tiles: TiledLevel = tiledLevel(slide, level);
    if (some.length > 1) {
      const tileCount = (area: Rect): number => {
        const { columns, rows } = cellsCovering(tiles.geometry, area);
        return columns * rows;
      };
      const area = some.map((read) => read.area).reduce(enclosing);
      const saves = tileCount(area) < some.reduce((sum, read) => sum + tileCount(read.area), 0);
      if (!saves || area.width * area.height > BLOCK_PIXELS || some.some((read) => read.level !== level)) {
        yield* readTogether(some.slice(0, some.length >> 1));
        yield* readTogether(some.slice(some.length >> 1));
        return;
      }
      tiles = { ...tiles, decoded: { area, raster: await readPixels(tiles, area) } };
    }
    for (const { output, downsample } of some) yield await readAtDownsample(tiles, output, downsample);
  }
  if (reads.length > 0) yield* readTogether(reads);
}

function enclosing(a: Rect, b: Rect): Rect {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  const [right, bottom] = [Math.max(a.x + a.width, b.x + b.width), Math.max(a.y + a.height, b.y + b.height)];
  return { x, y, width: right - x, height: bottom - y };
}

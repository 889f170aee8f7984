import {
  DERIVED_STEP,
  intersect,
  type Rect,
  scaleRect,
  type Size,
  wholeOf,
} from '../../../indexer/pyramid.js';
import type { Backend } from '../../../storage/backend.js';
import { paste, type Raster } from '../../imaging/raster.js';
import { resampleArea } from '../../imaging/resample.js';
import { Slots } from '../../jobs/slots.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { readPixels } from '../pixels.js';
import type { SlideSource } from '../source.js';
import { PIECE_PIXELS } from './passes.js';
import type { IngestPlan } from './plan.js';
import { copiedLevel, spooledLevel } from './planned-levels.js';

/** Gives a rectangle that lies inside a level. */
type PixelReader = (area: Rect) => Promise<Raster>;

const PART_SIDE = Math.sqrt(PIECE_PIXELS);

/** The pixels that a level's tiles are to hold. They never pass through a lossy encoding of ours. */
export function levelPixels(
  plan: IngestPlan,
  level: number,
  backend: Backend,
  source: SlideSource,
): PixelReader {
  const { staged, origin } = plan.levels[level]!;
  if (staged) {
    const tiles = spooledLevel(backend, staged, plan.description.background);
    return (area) => readPixels(tiles, area);
  }
  if (origin === 'derived') {
    const finer = plan.levels[level - 1]!;
    // Parts are whole cells of a copied level, so that none is decoded twice.
    const fit = (cell: number): number =>
      finer.origin !== 'copied'
        ? PART_SIDE / DERIVED_STEP
        : cell <= 512
          ? cell
          : Math.ceil(cell / DERIVED_STEP);
    const read = reducing(levelPixels(plan, level - 1, backend, source), finer);
    return inParts(read, { width: fit(finer.cellWidth), height: fit(finer.cellHeight) });
  }
  const { copyable, access } = plan.description.levels[level]!;
  if (copyable) {
    const tiles = copiedLevel(source, plan.source.name, level);
    return (area) => readPixels(tiles, area);
  }
  // A source is asked for one area at a time, in order.
  const turn = new Slots(1);
  const read: PixelReader = (area) => turn.run(() => source.readPixels!(level, area));
  const readParts = inParts(read, { width: PART_SIDE, height: PART_SIDE });
  return (area) => (access === 'any' && area.width * area.height > PIECE_PIXELS ? readParts : read)(area);
}

/** Reads the level after one of `size`, from that one. */
export function reducing(read: PixelReader, size: Size): PixelReader {
  return async (area) => {
    const under = scaleRect(area, DERIVED_STEP);
    return resampleArea(await read(intersect(under, wholeOf(size))), wholeOf(under), area);
  };
}

/** Reads an area in parts of a bounded size. One is worked on while the next is decoded. */
export function inParts(read: PixelReader, { width, height }: Size): PixelReader {
  return async (area) => {
    if (area.width <= width && area.height <= height) return read(area);
    const parts: Rect[] = [];
    for (let y = area.y; y < area.y + area.height; y += height) {
      for (let x = area.x; x < area.x + area.width; x += width)
        parts.push(intersect({ x, y, width, height }, area));
    }
    const raster = {
      width: area.width,
      height: area.height,
      data: Buffer.allocUnsafe(3 * area.width * area.height),
    };
    for await (const { part, pixels } of workAhead(parts, 1, async (part) => ({
      part,
      pixels: await read(part),
    }))) {
      paste(raster, pixels, { ...part, x: part.x - area.x, y: part.y - area.y });
    }
    return raster;
  };
}

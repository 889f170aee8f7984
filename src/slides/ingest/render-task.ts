import { DERIVED_STEP, pixelsOfTile, scaleRect } from '../../../indexer/pyramid.js';
import { tileIndexesIn, type TileRect } from '../../../indexer/ranges.js';
import { cellOf, tileIndexOf } from '../../../indexer/z-order.js';
import { scratchFolder } from '../../../storage/commit.js';
import { encodeImage } from '../../imaging/encode.js';
import type { CallContext } from '../../jobs/protocol.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { type EncodedTile, readScaled } from '../pixels.js';
import type { IngestPlan } from './plan.js';
import { withPlannedLevels } from './planned-levels.js';
import { type Spool, writeSpool } from './spool.js';

export interface RenderInput {
  plan: IngestPlan;
  level: number;
  /** An aligned square of the grid, or what the level has of one. */
  block: TileRect;
}

/** Renders one block of a level: from the source's pixels, or from the level before it. */
export function run({ plan, level, block }: RenderInput, context: CallContext): Promise<Spool> {
  const target = plan.levels[level]!;
  return withPlannedLevels(plan, (levels, backend, source) => {
    let done = 0;
    const render = async (tileIndex: number): Promise<EncodedTile[]> => {
      context.signal.throwIfAborted();
      const pixels = pixelsOfTile(target, cellOf(tileIndex));
      const raster = await (target.origin === 'encoded'
        ? source.readPixels!(level, pixels)
        : readScaled(levels[level - 1]!, scaleRect(pixels, DERIVED_STEP), pixels));
      const bytes = await encodeImage(raster, target.codec);
      context.progress(++done / (block.columns * block.rows));
      return [{ tileIndex, tileSpan: 1, bytes }];
    };
    // One tile is scaled while sharp decodes for the next. A source's pixels are asked for one area at a time.
    const tiles = workAhead(tileIndexesIn(block), target.origin === 'derived' ? 1 : 0, render);
    const name = `${level}-${tileIndexOf(block.column, block.row)}`;
    return writeSpool(backend, `${scratchFolder(plan.generation)}/${name}`, tiles);
  });
}

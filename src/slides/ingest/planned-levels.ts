import { rangesCovering, tileIndexesIn } from '../../../indexer/ranges.js';
import { cellOf } from '../../../indexer/z-order.js';
import type { Backend } from '../../../storage/backend.js';
import { openBackend } from '../../../storage/open-backend.js';
import { encodeImage } from '../../imaging/encode.js';
import { filledRaster } from '../../imaging/raster.js';
import type { TiledLevel } from '../pixels.js';
import { withSource } from '../readers/index.js';
import { damagedTile, type SlideSource } from '../source.js';
import type { IngestPlan } from './plan.js';
import { spoolReader } from './spool.js';

/** Opens the levels of a slide that is being ingested, whether they are still in the source or already rendered. */
export async function withPlannedLevels<T>(
  plan: IngestPlan,
  use: (levels: TiledLevel[], backend: Backend, source: SlideSource) => Promise<T>,
): Promise<T> {
  const backend = openBackend(plan.store);
  const { background } = plan.description;
  try {
    return await withSource(plan.source, (source) => {
      const levels = plan.levels.map((geometry, level): TiledLevel => {
        if (geometry.origin === 'copied') return copiedLevel(source, plan.source.name, level);
        const read = spoolReader(backend, geometry.spools);
        return { geometry, background, tilesCovering: (cells) => read(rangesCovering(cells)) };
      });
      return use(levels, backend, source);
    });
  } finally {
    await backend.close();
  }
}

function copiedLevel(source: SlideSource, name: string, level: number): TiledLevel {
  const { background, levels } = source.description;
  const geometry = levels[level]!;
  let blank: Promise<Uint8Array> | undefined;
  const blankTile = (): Promise<Uint8Array> =>
    (blank ??= encodeImage(
      filledRaster({ width: geometry.cellWidth, height: geometry.cellHeight }, background),
      'jpeg',
    ));
  return {
    geometry,
    background,
    damaged: (tileIndex, cause) => damagedTile(name, level, cellOf(tileIndex), cause),
    async tilesCovering(cells, allocate) {
      const tileIndexes = [...tileIndexesIn(cells)];
      const tiles = await source.copyTiles!(level, tileIndexes.map(cellOf), allocate);
      const absent = tiles.includes(undefined) ? await blankTile() : undefined;
      return tileIndexes.map((tileIndex, number) => ({
        tileIndex,
        tileSpan: 1,
        bytes: tiles[number] ?? absent!,
      }));
    },
  };
}

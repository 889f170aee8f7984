import { tileIndexesIn } from '../../../indexer/ranges.js';
import { cellOf } from '../../../indexer/z-order.js';
import type { Backend } from '../../../storage/backend.js';
import { openBackend } from '../../../storage/open-backend.js';
import { withoutMetadata } from '../../formats/jpeg/segments.js';
import { encodeImage } from '../../imaging/encode.js';
import { filledRaster, type Rgb } from '../../imaging/raster.js';
import type { TiledLevel } from '../pixels.js';
import { withSource } from '../readers/index.js';
import { damagedTile, type SlideSource } from '../source.js';
import type { IngestPlan, Staged } from './plan.js';
import { spoolReader } from './spool.js';

/** Opens a plan's store and source, for the length of `use`. */
export async function withPlanSource<T>(
  plan: IngestPlan,
  use: (backend: Backend, source: SlideSource) => Promise<T>,
): Promise<T> {
  const backend = openBackend(plan.store);
  try {
    return await withSource(plan.source, (source) => use(backend, source));
  } finally {
    await backend.close();
  }
}

/** Opens the levels of a slide that is being ingested, whether they are still in the source or already rendered. */
export function withPlannedLevels<T>(
  plan: IngestPlan,
  use: (levels: TiledLevel[], backend: Backend, source: SlideSource) => Promise<T>,
): Promise<T> {
  return withPlanSource(plan, (backend, source) => {
    const levels = plan.levels.map((geometry, level) =>
      geometry.origin === 'copied'
        ? copiedLevel(source, plan.source.name, level)
        : spooledLevel(backend, { geometry, spools: geometry.spools }, plan.description.background),
    );
    return use(levels, backend, source);
  });
}

export function spooledLevel(backend: Backend, { geometry, spools }: Staged, background: Rgb): TiledLevel {
  return { geometry, background, tilesCovering: spoolReader(backend, spools) };
}

export function copiedLevel(source: SlideSource, name: string, level: number): TiledLevel {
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
        bytes: tiles[number] ? withoutMetadata(tiles[number]) : absent!,
      }));
    },
  };
}

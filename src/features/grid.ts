import { cellUnder, type CellSize } from '../../indexer/patch-order.js';
import { gridOf, type Rect } from '../../indexer/pyramid.js';
import type { Storage } from '../../storage/storage.js';
import type { SlideManifest } from '../slides/details.js';

/** Orders the rows of a slide that isn't stored. */
const ASSUMED_CELL = { cellWidth: 256, cellHeight: 256 };

interface PatchGrid {
  cell: CellSize;
  /** The level-0 tile under the patch's centre; 0 if that is off the grid, or the slide isn't stored. */
  tileIndexOf: (patch: Rect) => number;
}

export async function patchGrid(storage: Storage, slide: SlideManifest | undefined): Promise<PatchGrid> {
  if (!slide) return { cell: ASSUMED_CELL, tileIndexOf: () => 0 };
  const level = slide.details.levels[0]!;
  const { cellWidth, cellHeight } = level;
  const { columns, rows } = gridOf(level);
  const index = slide.details.settings.tiling === 'adaptive' ? await storage.tileIndex(slide) : undefined;
  return {
    cell: { cellWidth, cellHeight },
    tileIndexOf(patch) {
      const [x, y] = [patch.x + patch.width / 2, patch.y + patch.height / 2];
      if (x < 0 || y < 0 || x >= columns * cellWidth || y >= rows * cellHeight) return 0;
      const key = cellUnder(patch, level);
      return index?.columns.tileIndex[index.rowCovering(0, key)] ?? key;
    },
  };
}

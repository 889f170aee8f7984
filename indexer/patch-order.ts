import type { Rect } from './pyramid.js';
import { MAX_CELLS_PER_SIDE, tileIndexOf } from './z-order.js';

export interface CellSize {
  cellWidth: number;
  cellHeight: number;
}

const onGrid = (value: number): number => Math.max(0, Math.min(MAX_CELLS_PER_SIDE - 1, Math.floor(value)));

/** The key of the cell under a patch's centre, or of the nearest cell where there is none. */
export const cellUnder = ({ x, y, width, height }: Rect, { cellWidth, cellHeight }: CellSize): number =>
  tileIndexOf(onGrid((x + width / 2) / cellWidth), onGrid((y + height / 2) / cellHeight));

/** The patches in the Z-order of the cells under their centres, and row by row within a cell. */
export function inZOrder<Patch extends Rect>(patches: readonly Patch[], cell: CellSize): Patch[] {
  const keys = Float64Array.from(patches, (patch) => cellUnder(patch, cell));
  const byPlace = (a: Rect, b: Rect): number =>
    a.y - b.y || a.x - b.x || a.width - b.width || a.height - b.height;
  return [...keys.keys()]
    .sort((a, b) => keys[a]! - keys[b]! || byPlace(patches[a]!, patches[b]!))
    .map((at) => patches[at]!);
}

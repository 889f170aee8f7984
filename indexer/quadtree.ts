import type { TileRect } from './ranges.js';
import type { Cell } from './z-order.js';

/** A tile that starts at a cell and covers `span` cells a side. */
export interface Leaf extends Cell {
  span: number;
}

/**
 * Cuts `area`, an aligned square or what the grid has of one, into the largest tiles of up to `maxSpan` cells a
 * side that carry a load of at most 1, in Z-order. `loads` has one for each cell of the area, row by row.
 */
export function quadtreeLeaves(area: TileRect, loads: ArrayLike<number>, maxSpan: number): Leaf[] {
  const leavesOf = (column: number, row: number, span: number): Leaf[] => {
    const columns = Math.min(span, area.columns - column);
    const rows = Math.min(span, area.rows - row);
    if (columns <= 0 || rows <= 0) return [];
    let load = 0;
    for (let y = row; y < row + rows; y++) {
      for (let x = column; x < column + columns; x++) load += loads[y * area.columns + x]!;
    }
    const half = span / 2;
    // At the grid's edge, a tile is no larger than it needs to be.
    if (span === 1 || (span <= maxSpan && load <= 1 && Math.max(columns, rows) > half)) {
      return [{ column: area.column + column, row: area.row + row, span }];
    }
    return [0, 1, 2, 3].flatMap((part) =>
      leavesOf(column + (part & 1) * half, row + (part >> 1) * half, half),
    );
  };
  return leavesOf(0, 0, 2 ** Math.ceil(Math.log2(Math.max(area.columns, area.rows))));
}

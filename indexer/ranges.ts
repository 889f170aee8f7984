import { type Cell, MAX_CELLS_PER_SIDE } from './z-order.js';

/** A rectangle of cells. */
export interface TileRect extends Cell {
  columns: number;
  rows: number;
}

/** A run of tileIndex values, both ends included. */
export interface TileRange {
  from: number;
  to: number;
}

/** The tileIndex ranges that cover `area`, in order. Ranges with at most `maxGap` indexes between them merge. */
export function rangesCovering(area: TileRect, maxGap = 0): TileRange[] {
  if (![area.column, area.row, area.columns, area.rows].every(Number.isInteger)) {
    throw new RangeError('An area of cells has whole numbers for column, row, columns and rows.');
  }
  const ranges: TileRange[] = [];
  if (area.columns <= 0 || area.rows <= 0) return ranges;
  const right = area.column + area.columns;
  const bottom = area.row + area.rows;

  const visit = (column: number, row: number, side: number, from: number): void => {
    if (column >= right || row >= bottom || column + side <= area.column || row + side <= area.row) return;
    if (column >= area.column && row >= area.row && column + side <= right && row + side <= bottom) {
      const last = ranges.at(-1);
      const to = from + side * side - 1;
      if (last && from - last.to - 1 <= maxGap) last.to = to;
      else ranges.push({ from, to });
      return;
    }
    const half = side / 2;
    for (let quadrant = 0; quadrant < 4; quadrant++) {
      visit(
        column + (quadrant & 1) * half,
        row + (quadrant >> 1) * half,
        half,
        from + quadrant * half * half,
      );
    }
  };
  visit(0, 0, MAX_CELLS_PER_SIDE, 1);
  return ranges;
}

/** The tileIndex of every cell of `area`, ascending. */
export function* tileIndexesIn(area: TileRect): Generator<number> {
  for (const { from, to } of rangesCovering(area)) {
    for (let tileIndex = from; tileIndex <= to; tileIndex++) yield tileIndex;
  }
}

/** `area` cut along the grid of `side` × `side` blocks, in Z-order. With a power of two, each is one Z-range. */
export function* blocksOf(area: TileRect, side: number): Generator<TileRect> {
  const right = area.column + area.columns;
  const bottom = area.row + area.rows;
  function* visit(column: number, row: number, size: number): Generator<TileRect> {
    const left = Math.max(column, area.column);
    const top = Math.max(row, area.row);
    const columns = Math.min(column + size, right) - left;
    const rows = Math.min(row + size, bottom) - top;
    if (columns <= 0 || rows <= 0) return;
    if (size === side) return void (yield { column: left, row: top, columns, rows });
    const half = size / 2;
    for (let quadrant = 0; quadrant < 4; quadrant++) {
      yield* visit(column + (quadrant & 1) * half, row + (quadrant >> 1) * half, half);
    }
  }
  let size = side;
  while (size < right || size < bottom) size *= 2;
  yield* visit(0, 0, size);
}

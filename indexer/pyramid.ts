import type { TileRect } from './ranges.js';
import type { Cell } from './z-order.js';

export interface Size {
  width: number;
  height: number;
}

export interface Rect extends Size {
  x: number;
  y: number;
}

/** One level of a pyramid: its size in its own pixels, and the grid that cuts it. */
export interface LevelGeometry extends Size {
  /** Level-0 pixels per pixel of this level. */
  downsample: number;
  cellWidth: number;
  cellHeight: number;
}

/** Scanners step by 4, and it keeps derived levels to a fifteenth of the one they start from. */
export const DERIVED_STEP = 4;

/** Rounded level sizes make downsamples such as 4.0001 or 8.086; within this share they count as equal. */
const DOWNSAMPLE_TOLERANCE = 0.02;

/** The downsample that OpenSlide reports for a level: the mean of its two size ratios. */
export function downsampleOf(base: Size, level: Size): number {
  return (base.width / level.width + base.height / level.height) / 2;
}

export function gridOf(level: LevelGeometry): TileRect {
  return {
    column: 0,
    row: 0,
    columns: Math.ceil(level.width / level.cellWidth),
    rows: Math.ceil(level.height / level.cellHeight),
  };
}

/** The levels to append to `levels` until one tile holds the slide. They have the cells of level 0. */
export function coarserLevels(levels: readonly LevelGeometry[]): LevelGeometry[] {
  const { cellWidth, cellHeight } = levels[0]!;
  const appended: LevelGeometry[] = [];
  for (let last = levels.at(-1)!; last.width > last.cellWidth || last.height > last.cellHeight;) {
    last = {
      width: Math.ceil(last.width / DERIVED_STEP),
      height: Math.ceil(last.height / DERIVED_STEP),
      downsample: last.downsample * DERIVED_STEP,
      cellWidth,
      cellHeight,
    };
    appended.push(last);
  }
  return appended;
}

/** The cells that cut a level into the fewest 4^k equal tiles of at most `maxSide` pixels a side. */
export function splitCells(
  { width, height }: Size,
  maxSide: number,
): Pick<LevelGeometry, 'cellWidth' | 'cellHeight'> {
  let parts = 1;
  while (Math.max(width, height) > parts * maxSide) parts *= 2;
  return { cellWidth: Math.ceil(width / parts), cellHeight: Math.ceil(height / parts) };
}

/** The number of the coarsest level that still has the detail of `downsample`. */
export function bestLevelFor(levels: readonly LevelGeometry[], downsample: number): number {
  return Math.max(
    0,
    levels.findLastIndex((level) => level.downsample <= downsample * (1 + DOWNSAMPLE_TOLERANCE)),
  );
}

/** The common part of two rectangles; its width or height is 0 if they have none. */
export function intersect(a: Rect, b: Rect): Rect {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  return {
    x,
    y,
    width: Math.max(0, Math.min(a.x + a.width, b.x + b.width) - x),
    height: Math.max(0, Math.min(a.y + a.height, b.y + b.height) - y),
  };
}

export const wholeOf = ({ width, height }: Size): Rect => ({ x: 0, y: 0, width, height });

/** The level's own pixels under a rectangle of cells, without the padding past its edges. */
export function pixelsOfCells(level: LevelGeometry, cells: TileRect): Rect {
  const x = cells.column * level.cellWidth;
  const y = cells.row * level.cellHeight;
  return {
    x,
    y,
    width: Math.min(cells.columns * level.cellWidth, level.width - x),
    height: Math.min(cells.rows * level.cellHeight, level.height - y),
  };
}

/** The level's own pixels in the tile that starts at `cell` and covers `span` cells a side. */
export function pixelsOfTile(level: LevelGeometry, { column, row }: Cell, span = 1): Rect {
  return pixelsOfCells(level, { column, row, columns: span, rows: span });
}

/** The cells that a rectangle of the level's own pixels touches. */
export function cellsCovering(level: LevelGeometry, pixels: Rect): TileRect {
  const { x, y, width, height } = intersect(pixels, wholeOf(level));
  if (width === 0 || height === 0) return { column: 0, row: 0, columns: 0, rows: 0 };
  const column = Math.floor(x / level.cellWidth);
  const row = Math.floor(y / level.cellHeight);
  return {
    column,
    row,
    columns: Math.ceil((x + width) / level.cellWidth) - column,
    rows: Math.ceil((y + height) / level.cellHeight) - row,
  };
}

/** A rectangle of the level's own pixels, in level-0 pixels. A level's tiles cover the canvas exactly once. */
export function toLevelZero(canvas: Size, level: LevelGeometry, pixels: Rect): Rect {
  const scale = (value: number, levelSize: number, canvasSize: number): number =>
    value >= levelSize ? canvasSize : Math.min(canvasSize, Math.round(value * level.downsample));
  const x = scale(pixels.x, level.width, canvas.width);
  const y = scale(pixels.y, level.height, canvas.height);
  return {
    x,
    y,
    width: scale(pixels.x + pixels.width, level.width, canvas.width) - x,
    height: scale(pixels.y + pixels.height, level.height, canvas.height) - y,
  };
}

/** The largest size with the proportions of `size` that fits in `box`, and is no larger than `size`. */
export function fitInside(size: Size, box: Size): Size {
  const scale = Math.min(1, box.width / size.width, box.height / size.height);
  return {
    width: Math.max(1, Math.round(size.width * scale)),
    height: Math.max(1, Math.round(size.height * scale)),
  };
}

export function scaleRect({ x, y, width, height }: Rect, scaleX: number, scaleY = scaleX): Rect {
  return { x: x * scaleX, y: y * scaleY, width: width * scaleX, height: height * scaleY };
}

export const sameSize = (a: Size, b: Size): boolean => a.width === b.width && a.height === b.height;

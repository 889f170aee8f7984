import type { LevelInfo, SlideInfo } from '../../../../client/slide-info.js';
import type { Rect } from '../../../../client/transport.js';

/** A finer level is fetched once a pixel of the coarser one would take more CSS pixels than this. */
export const MAX_ENLARGEMENT = 1.2;
/** Where a pyramid lacks a step, this keeps a view from needing thousands of tiles. */
const MAX_STEP = 5;
const STORED_SIDES = { min: 64, max: 2048 };
const REGION_SIDE = 512;

/** A stored level, cut into the cells that the viewer asks for. */
export interface ShownLevel {
  info: LevelInfo;
  /** Whether each cell is one stored tile. Otherwise the server cuts it from the level. */
  isStoredGrid: boolean;
  cellWidth: number;
  cellHeight: number;
  columns: number;
  rows: number;
  /** Level-0 pixels per pixel. */
  scale: number;
  /** The scale of the level that would be shown instead. */
  coarserScale: number;
}

export function shownLevels(slide: SlideInfo): ShownLevel[] {
  const scales = slide.levels.map((level) => scaleOf(slide, level));
  return slide.levels.map((info, at) => {
    const isStoredGrid =
      slide.tiling !== 'adaptive' &&
      [info.cellWidth, info.cellHeight].every((side) => side <= STORED_SIDES.max) &&
      (info.cellWidth * info.cellHeight >= STORED_SIDES.min ** 2 || info.tileCount === 1);
    const { cellWidth, cellHeight } = isStoredGrid
      ? info
      : { cellWidth: REGION_SIDE, cellHeight: REGION_SIDE };
    return {
      info,
      isStoredGrid,
      cellWidth,
      cellHeight,
      columns: Math.ceil(info.width / cellWidth),
      rows: Math.ceil(info.height / cellHeight),
      scale: scales[at]!,
      coarserScale: Math.min(scales[at + 1] ?? Infinity, MAX_STEP * scales[at]!),
    };
  });
}

/** A downsample of 4.0001 comes from rounding the level's size. Taken as it is, it would blur and shift the level. */
function scaleOf(slide: SlideInfo, { width, height, downsample }: LevelInfo): number {
  const fits = (scale: number): boolean =>
    Math.abs(width - slide.width / scale) < 2 && Math.abs(height - slide.height / scale) < 2;
  return [2 ** Math.round(Math.log2(downsample)), Math.round(downsample)].find(fits) ?? downsample;
}

export const levelAt = (levels: ShownLevel[], zoom: number): ShownLevel =>
  levels.find(({ coarserScale }) => coarserScale * zoom >= MAX_ENLARGEMENT) ?? levels.at(-1)!;

/** In the level's own pixels, without the padding of an edge tile. */
export function pixelsOfCell({ info, cellWidth, cellHeight }: ShownLevel, column: number, row: number): Rect {
  const [x, y] = [column * cellWidth, row * cellHeight];
  return { x, y, width: Math.min(cellWidth, info.width - x), height: Math.min(cellHeight, info.height - y) };
}

/** In level-0 pixels. The last cells end where the slide does, however the level's size was rounded. */
export function placeOfCell(slide: SlideInfo, level: ShownLevel, column: number, row: number): Rect {
  const [width, height] = [level.cellWidth * level.scale, level.cellHeight * level.scale];
  const [x, y] = [column * width, row * height];
  return {
    x,
    y,
    width: column === level.columns - 1 ? Math.max(1, slide.width - x) : width,
    height: row === level.rows - 1 ? Math.max(1, slide.height - y) : height,
  };
}

import { DERIVED_STEP, gridOf, type LevelGeometry, type Size } from '../../../indexer/pyramid.js';
import { blocksOf, type TileRect } from '../../../indexer/ranges.js';
import type { TileCoding } from '../../imaging/encode-tile.js';
import { blockSide } from '../pixels.js';
import type { SourceLevel } from '../source.js';
import type { IngestPlan, PlannedLevel } from './plan.js';

/** One reading of all a level's pixels, to make either its tiles or a staged copy. */
export interface Pass {
  level: number;
  makes: 'tiles' | 'staged';
  geometry: LevelGeometry;
  coding: TileCoding;
  maxSpan: number;
  /** The cells in which to stage the next level on the way, while this one's pixels are at hand. */
  reduced: LevelGeometry | undefined;
}

/** The pixels that a task reads at a time, unless one tile or one row of them has more. */
export const PIECE_PIXELS = 2 ** 22;
/** The copy path is kept small in memory. */
const DERIVED_PIECE_PIXELS = 2 ** 20;
/** A row of tiles with more pixels than this isn't held whole. */
const BAND_PIXELS = 2 ** 25;
const STAGED_CELL_WIDTH = 1024;
/** Each task opens the source anew, so they are large; and there are several for each core, so that all end together. */
const TASK_PIXELS = 2 ** 27;
const TASKS_PER_CORE = 6;
/** Less than this is done before another worker has loaded its decoder. */
const MIN_TASK_PIXELS = 2 ** 20;

export const STAGED_CODING: TileCoding = { codec: 'png', lossless: true };

function accessOf({ levels, description }: IngestPlan, level: number): SourceLevel['access'] {
  const source = description.levels[level];
  return !source || source.copyable || levels[level]!.staged ? 'any' : source.access;
}

function needsStaging(plan: IngestPlan, number: number): boolean {
  const level = plan.levels[number]!;
  if (level.staged) return false;
  // The level after this one will then have something better to start from than the source.
  if (level.origin === 'derived')
    return plan.levels[number - 1]!.origin !== 'copied' && number + 1 < plan.levels.length;
  if (accessOf(plan, number) === 'any') return false;
  const bandPixels = level.width * Math.min(level.height, level.cellHeight);
  return level.maxSpan > 1 || bandPixels > BAND_PIXELS || level.cellHeight % DERIVED_STEP !== 0;
}

function stagedGeometry({ width, height, downsample }: PlannedLevel): LevelGeometry {
  const cellHeight = 2 ** Math.max(2, Math.min(8, Math.floor(Math.log2(BAND_PIXELS / width))));
  return { width, height, downsample, cellWidth: STAGED_CELL_WIDTH, cellHeight };
}

/** The level's next pass, cut into tasks, each a list of pieces to render in turn. */
export function nextPass(
  plan: IngestPlan,
  level: number,
  cores: number,
): { pass: Pass; tasks: TileRect[][] } {
  const planned = plan.levels[level]!;
  const { width, height, downsample, cellWidth, cellHeight, codec, lossless } = planned;
  const staging = needsStaging(plan, level);
  const geometry = staging ? stagedGeometry(planned) : { width, height, downsample, cellWidth, cellHeight };
  const maxSpan = staging ? 1 : planned.maxSpan;
  const access = accessOf(plan, level);

  const share = Math.max(MIN_TASK_PIXELS, (width * height) / (cores * TASKS_PER_CORE));
  const piecePixels = Math.min(share, planned.origin === 'derived' ? DERIVED_PIECE_PIXELS : PIECE_PIXELS);
  const pieces =
    access === 'any'
      ? [...blocksOf(gridOf(geometry), Math.max(maxSpan, blockSide(geometry, piecePixels)))]
      : bandsOf(geometry, piecePixels);
  const piece = {
    width: pieces[0]!.columns * geometry.cellWidth,
    height: pieces[0]!.rows * geometry.cellHeight,
  };
  const perTask =
    access === 'downward'
      ? pieces.length
      : Math.max(1, Math.floor(Math.min(TASK_PIXELS, share) / (piece.width * piece.height)));

  return {
    pass: {
      level,
      makes: staging ? 'staged' : 'tiles',
      geometry,
      coding: staging ? STAGED_CODING : { codec, lossless },
      maxSpan,
      reduced: reducedGeometry(planned, plan.levels[level + 1], piece),
    },
    tasks: Array.from({ length: Math.ceil(pieces.length / perTask) }, (_, task) =>
      pieces.slice(task * perTask, (task + 1) * perTask),
    ),
  };
}

function bandsOf(geometry: LevelGeometry, pixels: number): TileRect[] {
  const grid = gridOf(geometry);
  const rows = Math.max(1, Math.floor(pixels / (geometry.width * geometry.cellHeight)));
  return Array.from({ length: Math.ceil(grid.rows / rows) }, (_, band) => ({
    ...grid,
    row: band * rows,
    rows: Math.min(rows, grid.rows - band * rows),
  }));
}

/** Undefined unless the next level is still to be scaled from this one, and each piece gives whole pixels of it. */
function reducedGeometry(
  level: Size,
  next: PlannedLevel | undefined,
  piece: Size,
): LevelGeometry | undefined {
  if (next?.origin !== 'derived' || next.staged) return undefined;
  const { width, height, downsample } = next;
  const cellWidth = piece.width >= level.width ? STAGED_CELL_WIDTH : piece.width / DERIVED_STEP;
  const cellHeight = piece.height >= level.height ? height : piece.height / DERIVED_STEP;
  const whole = Number.isInteger(cellWidth) && Number.isInteger(cellHeight);
  return whole ? { width, height, downsample, cellWidth, cellHeight } : undefined;
}

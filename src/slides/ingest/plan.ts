import { coarserLevels, type LevelGeometry, splitCells } from '../../../indexer/pyramid.js';
import { formatCount, LimitError } from '../../../storage/errors.js';
import type { TileCoding } from '../../imaging/encode-tile.js';
import { LIMITS } from '../../limits.js';
import type { IngestSettings, StoredLevel } from '../details.js';
import type { SourceFile } from '../readers/index.js';
import type { SourceDescription, SourceLevel } from '../source.js';
import type { Spool } from './spool.js';

/** A level's pixels, held without loss in scratch files, where any part of them can be read. */
export interface Staged {
  geometry: LevelGeometry;
  spools: Spool[];
}

export interface PlannedLevel extends Omit<StoredLevel, 'tileCount'> {
  /** The most cells a side that one tile may cover. */
  maxSpan: number;
  /** The scratch files that hold the level's tiles, once they are rendered. A copied level has none. */
  spools: Spool[];
  staged?: Staged;
}

/** What every task of one slide's ingest knows. */
export interface IngestPlan {
  store: string;
  fileID: string;
  generation: string;
  source: SourceFile;
  description: SourceDescription;
  levels: PlannedLevel[];
  keepIdentifiers: boolean;
}

type CellSize = Pick<LevelGeometry, 'cellWidth' | 'cellHeight'>;

const DEFAULT_TILE_SIZES = { grid: 256, split: 4096, adaptive: 256 };
/** An adaptive tile on glass grows to about this side, and by at least one step. */
const ADAPTIVE_SIDE = 2048;
const WEBP_SIDE = 16_383;

/** The source's own cells spare it from decoding any twice, but some are strips or slivers. */
const suitsTiles = ({ access, cellWidth, cellHeight }: SourceLevel): boolean =>
  access === 'any' && Math.min(cellWidth, cellHeight) >= 128 && Math.max(cellWidth, cellHeight) <= 1024;

/** The source's levels under their own numbers, then coarser ones until one tile holds the slide. */
export function planLevels(
  name: string,
  { levels }: SourceDescription,
  settings: IngestSettings,
): PlannedLevel[] {
  for (const level of levels) checkSlideFits(name, level);
  const { tiling = 'grid', tileSize, codec } = settings;
  const size = tileSize ?? DEFAULT_TILE_SIZES[tiling];
  const maxSpan = tiling === 'adaptive' ? 2 ** Math.max(1, Math.floor(Math.log2(ADAPTIVE_SIDE / size))) : 1;

  const cellsOf = (level: SourceLevel): CellSize =>
    tiling === 'grid' && tileSize === undefined && (level.copyable || suitsTiles(level))
      ? { cellWidth: level.cellWidth, cellHeight: level.cellHeight }
      : { cellWidth: size, cellHeight: size };
  const codingOf = ({ lossless }: SourceLevel): TileCoding => {
    const chosen = codec ?? (lossless ? 'png' : 'jpeg');
    return { codec: chosen, lossless: chosen === 'png' || (chosen === 'webp' && lossless) };
  };
  const plan = (level: LevelGeometry, origin: PlannedLevel['origin'], coding: TileCoding): PlannedLevel => {
    const { width, height, downsample, cellWidth, cellHeight } = level;
    return { width, height, downsample, cellWidth, cellHeight, ...coding, origin, maxSpan, spools: [] };
  };

  const planned = levels.map((level) => {
    const cells = cellsOf(level);
    const coding = codingOf(level);
    const sameGrid = cells.cellWidth === level.cellWidth && cells.cellHeight === level.cellHeight;
    const copied = level.copyable && tiling === 'grid' && sameGrid && coding.codec === 'jpeg';
    return plan({ ...level, ...cells }, copied ? 'copied' : 'encoded', coding);
  });
  planned.push(...coarserLevels(planned).map((level) => plan(level, 'derived', codingOf(levels.at(-1)!))));
  for (const level of planned) {
    if (tiling === 'split') Object.assign(level, splitCells(level, size));
    if (level.origin !== 'copied') checkTileFits(name, level);
  }
  return planned;
}

function checkSlideFits(name: string, { width, height }: SourceLevel): void {
  if (Math.max(width, height) <= LIMITS.slideSide && width * height <= LIMITS.slidePixels) return;
  throw new LimitError(
    `${name} claims to have ${formatCount(width)} × ${formatCount(height)} pixels, over the limit of ` +
      `${formatCount(LIMITS.slideSide)} a side and ${formatCount(LIMITS.slidePixels)} in all. Its header may be damaged.`,
  );
}

function checkTileFits(name: string, level: PlannedLevel): void {
  const width = Math.min(level.width, level.cellWidth * level.maxSpan);
  const height = Math.min(level.height, level.cellHeight * level.maxSpan);
  const side = level.codec === 'webp' ? WEBP_SIDE : LIMITS.regionSide;
  if (width * height <= LIMITS.regionPixels && Math.max(width, height) <= side) return;
  const largest = Math.min(side, Math.sqrt(LIMITS.regionPixels));
  throw new LimitError(
    `${name} would get ${level.codec} tiles of ${width} × ${height} pixels, which is too large. ` +
      `Give a --tile-size of at most ${Math.floor(largest / level.maxSpan)}.`,
  );
}

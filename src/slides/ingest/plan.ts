import { coarserLevels, type LevelGeometry } from '../../../indexer/pyramid.js';
import type { StoredLevel } from '../details.js';
import type { SourceFile } from '../readers/index.js';
import type { SourceDescription } from '../source.js';
import type { Spool } from './spool.js';

export interface PlannedLevel extends Omit<StoredLevel, 'tileCount'> {
  /** The scratch files that hold the level's tiles, in Z-order, once they are rendered. A copied level has none. */
  spools: Spool[];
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

/** The source's levels under their own numbers, then coarser ones until one tile holds the slide. */
export function planLevels({ levels }: SourceDescription): PlannedLevel[] {
  const plan = (level: LevelGeometry, origin: PlannedLevel['origin'], lossless: boolean): PlannedLevel => {
    const { width, height, downsample, cellWidth, cellHeight } = level;
    return {
      width,
      height,
      downsample,
      cellWidth,
      cellHeight,
      codec: lossless ? 'png' : 'jpeg',
      origin,
      lossless,
      spools: [],
    };
  };
  return [
    ...levels.map((level) => plan(level, level.copyable ? 'copied' : 'encoded', level.lossless)),
    ...coarserLevels(levels).map((level) => plan(level, 'derived', levels.at(-1)!.lossless)),
  ];
}

import { gridOf, type LevelGeometry } from '../../indexer/pyramid.js';
import { filesWithRole, type Manifest } from '../../storage/manifest.js';
import { TILES_ROLE } from '../../storage/tiles/columns.js';
import type { Codec } from '../imaging/image-types.js';
import type { Rgb } from '../imaging/raster.js';

export const SLIDE_KIND = 'slide';

export interface StoredLevel extends LevelGeometry {
  codec: Codec;
  /** `copied`: the source's own compressed tiles. `encoded`: its pixels, encoded once. `derived`: scaled down from the level before. */
  origin: 'copied' | 'encoded' | 'derived';
  tileCount: number;
}

/** The part of a slide's manifest that is about the slide. */
export interface SlideDetails {
  vendor: string;
  micronsPerPixel: number | null;
  magnification: number | null;
  background: Rgb;
  levels: StoredLevel[];
  source: {
    bytes: number;
    /** Equal for equal content. */
    digest: string;
    /** Equal only for the very same, unmodified file; saves computing `digest` again. */
    stamp: string;
  };
}

export type SlideManifest = Manifest<SlideDetails>;

export const isSlide = (manifest: Manifest | undefined): manifest is SlideManifest =>
  manifest?.kind === SLIDE_KIND;

export interface LevelInfo extends StoredLevel {
  imageLevel: number;
  columns: number;
  rows: number;
  micronsPerPixel: number | null;
}

export interface SlideInfo {
  fileID: string;
  width: number;
  height: number;
  micronsPerPixel: number | null;
  magnification: number | null;
  vendor: string;
  /** The colour of what wasn't scanned, as `#rrggbb`. */
  background: string;
  levelCount: number;
  tileCount: number;
  sourceBytes: number;
  /** The size of the slide's tile files. */
  storedBytes: number;
  /** Changes when the slide is replaced. */
  generation: string;
  /** ISO 8601, in UTC. */
  ingestedAt: string;
  levels: LevelInfo[];
}

export function describeSlide(manifest: SlideManifest): SlideInfo {
  const { levels, micronsPerPixel, magnification, vendor, background, source } = manifest.details;
  return {
    fileID: manifest.id,
    width: levels[0]!.width,
    height: levels[0]!.height,
    micronsPerPixel,
    magnification,
    vendor,
    background: `#${Buffer.from(background).toString('hex')}`,
    levelCount: levels.length,
    tileCount: levels.reduce((sum, level) => sum + level.tileCount, 0),
    sourceBytes: source.bytes,
    storedBytes: filesWithRole(manifest, TILES_ROLE).reduce((sum, file) => sum + file.bytes, 0),
    generation: manifest.generation,
    ingestedAt: manifest.committedAt,
    levels: levels.map((level, imageLevel) => {
      const { columns, rows } = gridOf(level);
      return {
        imageLevel,
        ...level,
        columns,
        rows,
        micronsPerPixel: micronsPerPixel && micronsPerPixel * level.downsample,
      };
    }),
  };
}

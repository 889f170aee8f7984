import { gridOf, type LevelGeometry, type Rect } from '../../indexer/pyramid.js';
import { filesWithRole, type Manifest } from '../../storage/manifest.js';
import { TILES_ROLE } from '../../storage/tiles/columns.js';
import type { Codec } from '../imaging/image-types.js';
import type { Rgb } from '../imaging/raster.js';

/** The options of an ingest that change what is stored. */
export interface IngestSettings {
  /** `grid` by default. */
  tiling?: Tiling | undefined;
  /** In pixels: a tile's side for `grid`, its greatest for `split`, and its smallest for `adaptive`. */
  tileSize?: number | undefined;
  /** By default PNG for a lossless source, and otherwise JPEG. */
  codec?: Codec | undefined;
  /** Microns per pixel at level 0, for a file that doesn't say. A file's own scale is kept. */
  mpp?: number | undefined;
  /** Also store the label and macro images, and the source's text fields, which may name a patient. */
  keepIdentifiers?: boolean | undefined;
  /** Also render the power-of-two levels that DeepZoom and IIIF viewers ask for. A stored slide gains them in place. */
  fillLevels?: boolean | undefined;
}

export const SLIDE_KIND = 'slide';

export const ICC_ROLE = 'icc';
export const IDENTIFIERS_ROLE = 'identifiers';
/** Photographs of the glass. Each is stored as a PNG file whose role is its name. */
export const ASSOCIATED_IMAGES = ['label', 'macro'] as const;
export type AssociatedImage = (typeof ASSOCIATED_IMAGES)[number];

export const TILINGS = ['grid', 'split', 'adaptive'] as const;
export type Tiling = (typeof TILINGS)[number];

export interface StoredLevel extends LevelGeometry {
  codec: Codec;
  /** `copied`: the source's own compressed tiles. `encoded`: its pixels, encoded once. `derived`: scaled down from the level before. */
  origin: 'copied' | 'encoded' | 'derived';
  /** Whether the codec keeps every pixel that it was given. A copied JPEG is `false`, though copying loses nothing. */
  lossless: boolean;
  tileCount: number;
}

/** A power-of-two level that was rendered ahead of time for viewers. It has no `imageLevel`. */
export interface FilledLevel extends LevelGeometry {
  codec: Codec;
}

/** The part of a slide's manifest that is about the slide. */
export interface SlideDetails {
  /** The generation in which the slide was ingested: it changes when the pixels are replaced, and survives `convert`. */
  revision: string;
  /** The revision that the slide had before any replacement. */
  firstRevision: string;
  /** Written by `convert`, and when levels are filled later. Without it, the slide was ingested when it was committed. */
  ingestedAt?: string;
  vendor: string;
  micronsPerPixel: number | null;
  magnification: number | null;
  /** The scanned part of the canvas, in level-0 pixels, where the source marks one. */
  bounds: Rect | null;
  background: Rgb;
  /** The options that it was ingested with, but for those that were off or at their default. */
  settings: IngestSettings;
  levels: StoredLevel[];
  /** Finest first. Missing unless they were asked for. */
  filledLevels?: FilledLevel[];
  source: {
    /** Whether its pixels had been through a lossy codec. */
    lossy?: boolean;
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
  /** The scanned part of the canvas, in level-0 pixels, where the source marks one. */
  bounds: Rect | null;
  tiling: Tiling;
  /** Whether level 0 has exactly the source's pixels: its tiles were copied, or encoded without loss. */
  exact: boolean;
  /** The size of the ICC profile; null if the source has none. */
  iccProfileBytes: number | null;
  /** Whether the source's identifying fields were kept. */
  hasIdentifiers: boolean;
  /** The photographs of the glass that were kept. */
  associatedImages: AssociatedImage[];
  /** The colour of what wasn't scanned, as `#rrggbb`. */
  background: string;
  levelCount: number;
  /** The downsamples of the levels that `fillLevels` rendered for viewers. */
  filledDownsamples: number[];
  tileCount: number;
  sourceBytes: number;
  /** The size of the slide's tile files. */
  storedBytes: number;
  /** Changes when the slide is replaced, but not when the store is converted. */
  revision: string;
  /** Names the slide's files, and so changes at both. */
  generation: string;
  /** ISO 8601, in UTC. */
  ingestedAt: string;
  levels: LevelInfo[];
}

export function describeSlide(manifest: SlideManifest): SlideInfo {
  const { micronsPerPixel, magnification, vendor, background, source } = manifest.details;
  const { bounds, settings, levels } = manifest.details;
  return {
    fileID: manifest.id,
    width: levels[0]!.width,
    height: levels[0]!.height,
    micronsPerPixel,
    magnification,
    vendor,
    bounds,
    tiling: settings.tiling ?? 'grid',
    exact: levels[0]!.origin === 'copied' || levels[0]!.lossless,
    iccProfileBytes: filesWithRole(manifest, ICC_ROLE)[0]?.bytes ?? null,
    hasIdentifiers: settings.keepIdentifiers ?? false,
    associatedImages: ASSOCIATED_IMAGES.filter((name) => filesWithRole(manifest, name).length > 0),
    background: `#${Buffer.from(background).toString('hex')}`,
    levelCount: levels.length,
    filledDownsamples: manifest.details.filledLevels?.map(({ downsample }) => downsample) ?? [],
    tileCount: levels.reduce((sum, level) => sum + level.tileCount, 0),
    sourceBytes: source.bytes,
    storedBytes: filesWithRole(manifest, TILES_ROLE).reduce((sum, file) => sum + file.bytes, 0),
    revision: manifest.details.revision,
    generation: manifest.generation,
    ingestedAt: manifest.details.ingestedAt ?? manifest.committedAt,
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

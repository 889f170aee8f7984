import type { LevelGeometry, Rect } from '../../indexer/pyramid.js';
import { type Cell, tileIndexOf } from '../../indexer/z-order.js';
import type { Allocate } from '../../storage/backend.js';
import { InputError } from '../../storage/errors.js';
import type { InputFile } from '../formats/input-file.js';
import type { Raster, Rgb } from '../imaging/raster.js';

export interface SourceLevel extends LevelGeometry {
  /** Whether its cells are JPEG tiles that `copyTiles` gives. If not, the cells are only a hint for re-tiling. */
  copyable: boolean;
  /** Whether the source holds these pixels without loss, so that the store must too. */
  lossless: boolean;
  /**
   * What `readPixels` is good at. `any`: any rectangle. `bands`: rectangles of the level's whole width.
   * `downward`: such bands, one after another from the top, on one open source.
   */
  access: 'any' | 'bands' | 'downward';
}

/** What a slide's file says about it, with nothing that identifies a patient. Plain JSON, since it travels between tasks. */
export interface SourceDescription {
  vendor: string;
  micronsPerPixel: number | null;
  magnification: number | null;
  /** The scanned part of the canvas, in level-0 pixels, where the source marks one. */
  bounds: Rect | null;
  /** The colour of what wasn't scanned. */
  background: Rgb;
  /** Finest first. */
  levels: SourceLevel[];
}

/** What may tell whose slide it is. */
export interface Identifiers {
  /** The source's own text fields, such as `aperio.Filename`. */
  fields: Record<string, string>;
  /** Photographs of the glass. */
  images: { label?: Raster; macro?: Raster };
}

/** A slide's file, open for reading. */
export interface SlideSource {
  description: SourceDescription;
  /** For a copyable level, each cell's tile as a complete, checked JPEG; undefined where nothing was scanned. */
  copyTiles?(level: number, cells: readonly Cell[], allocate?: Allocate): Promise<(Uint8Array | undefined)[]>;
  /** For any other level, a rectangle of its own pixels that lies inside it, with transparency laid over the background. */
  readPixels?(level: number, area: Rect): Promise<Raster>;
  iccProfile?(): Promise<Uint8Array | undefined>;
  identifiers?(): Promise<Identifiers>;
  close?(): Promise<void> | void;
}

export function damagedTile(name: string, level: number, { column, row }: Cell, cause: string): InputError {
  return new InputError(
    `${name} is damaged: tile ${tileIndexOf(column, row)} (column ${column}, row ${row}) of level ${level} is ` +
      `unreadable, as ${cause}. Copy it again, or export it again from its source.`,
  );
}

/** The profile if it is for RGB. One for grey doesn't describe the stored tiles. */
export const rgbProfile = (profile: Buffer | undefined): Buffer | undefined =>
  profile?.toString('latin1', 16, 20) === 'RGB ' ? profile : undefined;

export interface SlideReader {
  /** The extensions, in lower case, by which a folder's files are picked for it. */
  extensions: string[];
  /** Whether merely opening a file hands it to native code, which must then happen in a child process. */
  native?: boolean;
  /** Undefined if the file is not of this reader's kind. */
  open(file: InputFile): Promise<SlideSource | undefined>;
}

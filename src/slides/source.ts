import type { LevelGeometry } from '../../indexer/pyramid.js';
import { type Cell, tileIndexOf } from '../../indexer/z-order.js';
import { InputError } from '../../storage/errors.js';
import type { Allocate, InputFile } from '../formats/input-file.js';
import type { Rgb } from '../imaging/raster.js';

/** What a slide's file says about it. Plain JSON, since it travels between tasks. */
export interface SourceDescription {
  vendor: string;
  micronsPerPixel: number | null;
  magnification: number | null;
  /** The colour of what wasn't scanned. */
  background: Rgb;
  /** Finest first. */
  levels: LevelGeometry[];
}

/** A slide's file, open for reading. */
export interface SlideSource {
  description: SourceDescription;
  /** Each cell's tile as a complete, checked JPEG; undefined where nothing was scanned. */
  copyTiles(level: number, cells: readonly Cell[], allocate?: Allocate): Promise<(Uint8Array | undefined)[]>;
}

export function damagedTile(name: string, level: number, { column, row }: Cell, cause: string): InputError {
  return new InputError(
    `${name} is damaged: tile ${tileIndexOf(column, row)} (column ${column}, row ${row}) of level ${level} is ` +
      `unreadable, as ${cause}. Copy it again, or export it again from its source.`,
  );
}

export interface SlideReader {
  /** The extensions, in lower case, by which a folder's files are picked for it. */
  extensions: string[];
  /** Undefined if the file is not of this reader's kind. */
  open(file: InputFile): Promise<SlideSource | undefined>;
}

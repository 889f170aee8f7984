import { ConflictError, MissingFileError } from '../../storage/errors.js';
import type { Raster } from '../imaging/raster.js';
import { readIccProfile } from './colour.js';
import { type AssociatedImage, describeSlide, type SlideInfo } from './details.js';
import { type ExportSlideOptions, type ExportSlideResult, exportSlide } from './export/index.js';
import { readAssociatedImage, readIdentifiers } from './identifiers.js';
import { requireSlide } from './lookup.js';
import { readRegion, readThumbnail, type Region, type ThumbnailBox } from './region.js';
import { selectTiles, type Tile, type TileSelection } from './select-tiles.js';
import { readStoredTile, type StoredSlide, tileIndexAt, withCurrentSlide } from './stored-slide.js';

/** A stored slide. If it is replaced, calls go on to the new one; no single call ever mixes the two. */
export class Slide {
  #stored: StoredSlide;

  /** @internal */
  constructor(stored: StoredSlide) {
    this.#stored = stored;
  }

  get fileID(): string {
    return this.#stored.manifest.id;
  }

  /** The slide as of the latest call. */
  get info(): SlideInfo {
    return describeSlide(this.#stored.manifest);
  }

  /** The stored bytes of the tile that covers a cell: a complete image file. */
  readTile(level: number, tileIndex: number): Promise<Uint8Array> {
    return this.#read((stored) => readStoredTile(stored, level, tileIndex));
  }

  /** The same, by column and row. */
  readTileAt(level: number, column: number, row: number): Promise<Uint8Array> {
    return this.#read((stored) => readStoredTile(stored, level, tileIndexAt(column, row)));
  }

  /** Tiles of one level in Z-order, read as they are consumed. */
  async *readTiles(level: number, selection: TileSelection = {}): AsyncGenerator<Tile> {
    const { batches, first, storage, manifest } = await this.#read(async (stored) => {
      const batches = selectTiles(stored, level, selection);
      return { ...stored, batches, first: await batches.next() };
    });
    if (!first.done) yield* first.value;
    try {
      for await (const batch of batches) yield* batch;
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      if ((await requireSlide(storage, manifest.id)).generation === manifest.generation) throw error;
      throw new ConflictError(
        `Slide "${manifest.id}" was replaced while its tiles were read. Read them again.`,
      );
    }
  }

  /** Pixels of one level, or at `mpp` microns each. What lies outside the slide has its background colour. */
  readRegion(region: Region): Promise<Raster> {
    return this.#read((stored) => readRegion(stored, region));
  }

  /** The whole slide, scaled down to fit in `box`. */
  readThumbnail(box: ThumbnailBox = {}): Promise<Raster> {
    return this.#read((stored) => readThumbnail(stored, box));
  }

  /** Undefined if the source had none. */
  readIccProfile(): Promise<Uint8Array | undefined> {
    return this.#read(readIccProfile);
  }

  /** The source's own text fields. Throws NotFoundError unless it was ingested with `keepIdentifiers`. */
  readIdentifiers(): Promise<Record<string, string>> {
    return this.#read(readIdentifiers);
  }

  /** One of `info.associatedImages`, as a PNG file. */
  readAssociatedImage(name: AssociatedImage): Promise<Uint8Array> {
    return this.#read((stored) => readAssociatedImage(stored, name));
  }

  /** Writes a `.tiff` or `.png` file with exactly the stored pixels, whole or not at all. */
  export(path: string, options: ExportSlideOptions = {}): Promise<ExportSlideResult> {
    return this.#read((stored) => exportSlide(stored, path, options));
  }

  #read<T>(read: (stored: StoredSlide) => Promise<T>): Promise<T> {
    return withCurrentSlide(this.#stored.storage, this.fileID, (stored) => read((this.#stored = stored)));
  }
}

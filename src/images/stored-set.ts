import { LRUCache } from 'lru-cache';
import {
  ConflictError,
  MissingFileError,
  NotFoundError,
  RESTORE_ADVICE,
  StoreError,
} from '../../storage/errors.js';
import { filesWithRole } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { type Locator, readTiles } from '../../storage/tiles/read-tiles.js';
import { IMAGES_ROLE, type ImageSetManifest, type StoredImage } from './details.js';
import { readIndex } from './index-file.js';
import { findImageSet, requireImageSet } from './lookup.js';

const CACHED_ROWS = 500_000;

/** By the manifest's object, which the catalog keeps for as long as the manifest is unchanged. */
const opened = new LRUCache<ImageSetManifest, StoredImageSet>({
  max: 64,
  maxSize: CACHED_ROWS,
  sizeCalculation: ({ rows }) => Math.min(rows.length + 1, CACHED_ROWS),
});

/** An image set as it was when it was opened. It outlives a new split, but not a replacement. */
export class StoredImageSet {
  readonly #partKeys: string[];

  private constructor(
    private readonly storage: Storage,
    readonly manifest: ImageSetManifest,
    /** By imageIndex. */
    readonly rows: readonly StoredImage[],
  ) {
    this.#partKeys = filesWithRole(manifest, IMAGES_ROLE).map(({ key }) => key);
  }

  /** Throws NotFoundError if there is no such set. */
  static async open(storage: Storage, id: string): Promise<StoredImageSet> {
    const manifest = await requireImageSet(storage, id);
    try {
      const set =
        opened.get(manifest) ??
        new StoredImageSet(storage, manifest, await readIndex(storage.backend, manifest));
      opened.set(manifest, set);
      return set;
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      if ((await requireImageSet(storage, id)).generation === manifest.generation) throw error;
      return StoredImageSet.open(storage, id);
    }
  }

  row(imageIndex: number): StoredImage {
    const row = this.rows[imageIndex];
    if (row) return row;
    throw new NotFoundError(
      `"${this.manifest.id}" has no image ${imageIndex}. Its images are numbered 0 to ${this.rows.length - 1}.`,
    );
  }

  /** Plain JSON, with which a task reads the image by `readTiles`. */
  locator({ part, offset, fileBytes, checksum }: StoredImage): Locator {
    return { key: this.#partKeys[part]!, offset, length: fileBytes, checksum };
  }

  /** The images' original files, in the order asked for. */
  async readBytes(rows: readonly StoredImage[]): Promise<Buffer[]> {
    const { storage, manifest } = this;
    try {
      return await readTiles(
        storage.backend,
        rows.map((row) => this.locator(row)),
      );
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      if ((await findImageSet(storage, manifest.id))?.details.revision !== manifest.details.revision)
        throw new ConflictError(`"${manifest.id}" was replaced or removed while being read. Try again.`);
      if (error instanceof MissingFileError || error.cause) throw error;
      if (rows.length > 1) for (const row of rows) await this.readBytes([row]);
      throw new StoreError(
        `The stored copy of ${rows[0]!.path} in "${manifest.id}" is damaged. ${RESTORE_ADVICE}`,
      );
    }
  }
}

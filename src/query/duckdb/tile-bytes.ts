import { randomBytes } from 'node:crypto';
import {
  BIGINT,
  BLOB,
  blobValue,
  type DuckDBConnection,
  DuckDBScalarFunction,
  type DuckDBType,
  DuckDBTypeId,
  INTEGER,
  VARCHAR,
} from '@duckdb/node-api';
import { filesWithRole } from '../../../storage/manifest.js';
import type { Storage } from '../../../storage/storage.js';
import { TILES_ROLE } from '../../../storage/tiles/columns.js';
import { type Locator, readTile, readTiles, readTileSync } from '../../../storage/tiles/read-tiles.js';
import { IMAGES_ROLE, type ImageSetManifest } from '../../images/details.js';
import { readConvertedTiles } from '../../slides/converted-tiles.js';
import type { SlideManifest } from '../../slides/details.js';
import type { Callbacks } from './callbacks.js';

/** A field name that no query can guess, so that no struct of a user's passes for a locator. */
const LOCATOR_FIELD = `slide_${randomBytes(8).toString('hex')}`;

/** The two ways in which a view over index files can offer `tileBytes`. */
export class TileBytes {
  readonly #slides = new Map<string, { manifest?: SlideManifest; partKeys?: string[] }>();

  constructor(
    connection: DuckDBConnection,
    private readonly storage: Storage,
    callbacks: Callbacks,
  ) {
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'tilehouse_read',
        parameterTypes: [VARCHAR, INTEGER, BIGINT, INTEGER, BIGINT],
        returnType: BLOB,
        mainFunction: (info, input, output) =>
          callbacks.run(info, () => {
            input.visitRows((fields, row) =>
              output.setItem(row, blobValue(readTileSync(this.storage.backend, this.locator(fields)))),
            );
            output.flush();
          }),
      }),
    );
  }

  /** The SQL for the column: a locator, which the result's reader swaps for bytes, or a call that reads them. */
  static expression(late: boolean): string {
    return late
      ? `struct_pack(${LOCATOR_FIELD} := fileID, part, "offset", length, checksum, imageLevel, tileIndex)`
      : 'tilehouse_read(fileID, part, "offset", length, checksum)';
  }

  static isLocator(type: DuckDBType): boolean {
    return type.typeId === DuckDBTypeId.STRUCT && type.entryNames[0] === LOCATOR_FIELD;
  }

  /** Forgets the last query's slides. */
  reset(): void {
    this.#slides.clear();
  }

  addSlide(manifest: SlideManifest): void {
    this.#slides.set(manifest.id, { manifest });
  }

  /** Slides and image sets share one namespace. */
  addImageSet(set: ImageSetManifest): void {
    this.#slides.set(set.id, { partKeys: filesWithRole(set, IMAGES_ROLE).map((file) => file.key) });
  }

  /** The bytes for locators as they stand in a result. */
  async read(values: readonly (readonly unknown[])[]): Promise<Buffer[]> {
    const { storage } = this;
    const locators = values.map((fields) => this.locator(fields));
    try {
      return await readTiles(storage.backend, locators);
    } catch {
      // The tiles may be of many slides, of which `convert` has moved some.
      const tiles: Buffer[] = [];
      for (const [at, [fileID, ...fields]] of values.entries()) {
        const { manifest } = this.#slides.get(fileID as string)!;
        const key = fields.slice(-2).map(Number) as [number, number];
        const moved = async (error: unknown): Promise<Buffer> => {
          if (!manifest) throw error;
          return (await readConvertedTiles(error, { storage, manifest }, [key]))[0]!;
        };
        tiles.push(await readTile(storage.backend, locators[at]!).catch(moved));
      }
      return tiles;
    }
  }

  locator([fileID, part, offset, length, checksum]: readonly unknown[]): Locator {
    const slide = this.#slides.get(fileID as string)!;
    slide.partKeys ??= filesWithRole(slide.manifest!, TILES_ROLE).map((file) => file.key);
    const key = slide.partKeys[part as number]!;
    return { key, offset: Number(offset), length: Number(length), checksum: Number(checksum) };
  }
}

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
import type { Backend } from '../../../storage/backend.js';
import { messageOf } from '../../../storage/errors.js';
import { filesWithRole, type Manifest } from '../../../storage/manifest.js';
import { TILES_ROLE } from '../../../storage/tiles/columns.js';
import { type Locator, readTileSync } from '../../../storage/tiles/read-tiles.js';

/** A field name that no query can guess, so that no struct of a user's passes for a locator. */
const LOCATOR_FIELD = `slide_${randomBytes(8).toString('hex')}`;

/** The two ways in which a view over index files can offer `tileBytes`. */
export class TileBytes {
  /** The first failure of a read that DuckDB asked for; DuckDB passes on only its text. */
  failure: unknown;
  readonly #partKeys = new Map<string, string[]>();

  constructor(
    connection: DuckDBConnection,
    private readonly backend: Backend,
  ) {
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'tilehouse_read',
        parameterTypes: [VARCHAR, INTEGER, BIGINT, INTEGER, BIGINT],
        returnType: BLOB,
        mainFunction: (info, input, output) => {
          try {
            input.visitRows((fields, row) =>
              output.setItem(row, blobValue(readTileSync(this.backend, this.locator(fields)))),
            );
            output.flush();
          } catch (error) {
            this.failure ??= error;
            info.setError(messageOf(error));
          }
        },
      }),
    );
  }

  /** The SQL for the column: a locator, which the result's reader swaps for bytes, or a call that reads them. */
  static expression(late: boolean): string {
    return late
      ? `struct_pack(${LOCATOR_FIELD} := fileID, part, "offset", length, checksum)`
      : 'tilehouse_read(fileID, part, "offset", length, checksum)';
  }

  static isLocator(type: DuckDBType): boolean {
    return type.typeId === DuckDBTypeId.STRUCT && type.entryNames[0] === LOCATOR_FIELD;
  }

  /** Forgets the last query's slides. */
  reset(): void {
    this.failure = undefined;
    this.#partKeys.clear();
  }

  addSlide(manifest: Manifest): void {
    this.#partKeys.set(
      manifest.id,
      filesWithRole(manifest, TILES_ROLE).map((file) => file.key),
    );
  }

  locator([fileID, part, offset, length, checksum]: readonly unknown[]): Locator {
    const key = this.#partKeys.get(fileID as string)![part as number]!;
    return { key, offset: Number(offset), length: Number(length), checksum: Number(checksum) };
  }
}

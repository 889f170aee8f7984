import type { Backend } from '../../storage/backend.js';
import { StoreError } from '../../storage/errors.js';
import type { StoredFile } from '../../storage/manifest.js';
import { openBackend } from '../../storage/open-backend.js';
import { placeTile } from '../../storage/tiles/columns.js';
import { batchesByBytes, readTiles } from '../../storage/tiles/read-tiles.js';
import { TileIndex } from '../../storage/tiles/tile-index.js';
import { type NewTile, writeTiles } from '../../storage/tiles/write-tiles.js';
import type { CallContext } from '../jobs/protocol.js';
import { workAhead } from '../jobs/work-ahead.js';
import type { SlideManifest } from './details.js';
import { BufferPool } from './ingest/buffer-pool.js';

export interface Conversion {
  store: string;
  manifest: SlideManifest;
  generation: string;
}

/** Copies a slide's tiles into the tile and index files of a new generation, and reads them back. */
export async function run(
  { store, manifest, generation }: Conversion,
  context: CallContext,
): Promise<StoredFile[]> {
  const backend = openBackend(store);
  try {
    const index = await TileIndex.load(backend, manifest);
    const { levels } = manifest.details;
    const { tileIndex, tileSpan, tissue } = index.columns;
    const pool = new BufferPool();
    let doneRows = 0;
    const advance = (rows: number): void => {
      context.signal.throwIfAborted();
      context.progress((doneRows += rows) / (2 * index.rows));
    };

    async function* newTiles(level: number): AsyncGenerator<NewTile[]> {
      for await (const { rows, tiles, giveBack } of readLevel(backend, index, level, pool)) {
        yield rows.map((row, at) => ({
          place: placeTile(levels, level, tileIndex[row]!, tileSpan[row]!),
          tissue: tissue[row]!,
          bytes: tiles[at]!,
          onWritten: at === rows.length - 1 ? giveBack : undefined,
        }));
        advance(rows.length);
      }
    }
    const files = await writeTiles(backend, {
      fileID: manifest.id,
      generation,
      levels: levels.map((_, level) => newTiles(level)),
    });

    // The commit removes the only other copy.
    const copy = await TileIndex.load(backend, { ...manifest, files });
    if (!copy.holdsSameTiles(index)) {
      throw new StoreError(
        `The copy of "${manifest.id}" differs from it. Check the machine's memory and disk.`,
      );
    }
    for (const level of levels.keys()) {
      for await (const { rows, giveBack } of readLevel(backend, copy, level, pool)) {
        giveBack();
        advance(rows.length);
      }
    }
    return files;
  } finally {
    await backend.close();
  }
}

/** A level's tiles in order, each checked against its checksum. */
function readLevel(
  backend: Backend,
  index: TileIndex,
  level: number,
  pool: BufferPool,
): AsyncGenerator<{ rows: number[]; tiles: Buffer[]; giveBack: () => void }> {
  const all = index.rowsWithin(level, [{ from: 1, to: Infinity }]);
  const batches = batchesByBytes(all, (row) => index.columns.length[row]!);
  return workAhead(batches, 1, async (rows) => {
    const { allocate, giveBack } = pool.lend();
    const locators = rows.map((row) => index.locator(row));
    return { rows, tiles: await readTiles(backend, locators, allocate), giveBack };
  });
}

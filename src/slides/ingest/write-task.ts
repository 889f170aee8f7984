import { gridOf } from '../../../indexer/pyramid.js';
import { blocksOf, type TileRect } from '../../../indexer/ranges.js';
import { tissueShare } from '../../../indexer/tissue-mask.js';
import { FileWriter } from '../../../storage/file-writer.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { placeTile } from '../../../storage/tiles/columns.js';
import { indexFolder } from '../../../storage/tiles/schemes.js';
import { type NewTile, writeTiles } from '../../../storage/tiles/write-tiles.js';
import type { CallContext } from '../../jobs/protocol.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { blockSide, type EncodedTile, type TiledLevel } from '../pixels.js';
import { encodeMask, MASK_ROLE, maskFromOverview } from '../tissue.js';
import { BufferPool } from './buffer-pool.js';
import { writeExtras } from './extras.js';
import type { IngestPlan } from './plan.js';
import { withPlannedLevels } from './planned-levels.js';

/** The tiles of about this many pixels are fetched at a time. */
const BLOCK_PIXELS = 2 ** 24;

/** Writes all of a slide's files, from tiles that are all ready to copy. */
export function run(
  { plan }: { plan: IngestPlan },
  context: CallContext,
): Promise<{ files: StoredFile[]; tileCounts: number[] }> {
  const { fileID, generation } = plan;
  return withPlannedLevels(plan, async (levels, backend, source) => {
    const mask = await maskFromOverview(levels);
    const tileCounts = levels.map(() => 0);
    const totalPixels = plan.levels.reduce((sum, level) => sum + level.width * level.height, 0);
    let donePixels = 0;
    const pool = new BufferPool();

    async function* newTiles(level: TiledLevel, imageLevel: number): AsyncGenerator<NewTile[]> {
      for await (const { tiles, giveBack } of tilesInOrder(level, pool)) {
        context.signal.throwIfAborted();
        const batch = tiles.map(({ tileIndex, tileSpan, bytes }): NewTile => {
          const place = placeTile(plan.levels, imageLevel, tileIndex, tileSpan);
          donePixels += place.tileWidth * place.tileHeight;
          return { place, tissue: tissueShare(mask, plan.levels[0]!, place), bytes };
        });
        if (batch.length > 0) batch.at(-1)!.onWritten = giveBack;
        yield batch;
        tileCounts[imageLevel]! += tiles.length;
        context.progress(donePixels / totalPixels);
      }
    }

    const files = await writeTiles(backend, { fileID, generation, levels: levels.map(newTiles) });
    const key = `${indexFolder(fileID)}/${generation}.mask`;
    files.push(
      await FileWriter.write(backend, { key, role: MASK_ROLE }, (file) => file.append(encodeMask(mask))),
      ...(await writeExtras(backend, source, plan)),
    );
    return { files, tileCounts };
  });
}

interface Block {
  tiles: EncodedTile[];
  /** Returns the tiles' buffers to the pool. */
  giveBack: () => void;
}

/** Every tile of the level once, in Z-order. The next block is read while one is being written. */
async function* tilesInOrder(level: TiledLevel, pool: BufferPool): AsyncGenerator<Block> {
  const blocks = blocksOf(gridOf(level.geometry), blockSide(level.geometry, BLOCK_PIXELS));
  const read = async (cells: TileRect): Promise<Block> => {
    const { allocate, giveBack } = pool.lend();
    return { tiles: await level.tilesCovering(cells, allocate), giveBack };
  };
  let lastIndex = 0;
  for await (const { tiles, giveBack } of workAhead(blocks, 1, read)) {
    // A tile that spans cells may cover several blocks.
    const fresh = tiles.filter((tile) => tile.tileIndex > lastIndex);
    lastIndex = fresh.at(-1)?.tileIndex ?? lastIndex;
    yield { tiles: fresh, giveBack };
  }
}

import { gridOf } from '../../../indexer/pyramid.js';
import { blocksOf } from '../../../indexer/ranges.js';
import { tissueShare } from '../../../indexer/tissue-mask.js';
import { checksummed } from '../../../storage/checksum.js';
import { FileWriter } from '../../../storage/file-writer.js';
import type { Layout } from '../../../storage/layout.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { placeTile } from '../../../storage/tiles/columns.js';
import { indexFolder } from '../../../storage/tiles/schemes.js';
import { type NewTile, writeTiles } from '../../../storage/tiles/write-tiles.js';
import type { CallContext } from '../../jobs/protocol.js';
import { blockSide, type EncodedTile, type TiledLevel } from '../pixels.js';
import { encodeMask, MASK_ROLE, maskFromOverview } from '../tissue.js';
import type { IngestPlan } from './plan.js';
import { withPlannedLevels } from './planned-levels.js';

/** The tiles of about this many pixels are fetched at a time. */
const BLOCK_PIXELS = 2 ** 22;

/** Writes all of a slide's files, from tiles that are all ready to copy. */
export function run(
  { plan, layout }: { plan: IngestPlan; layout: Layout },
  context: CallContext,
): Promise<{ files: StoredFile[]; tileCounts: number[] }> {
  const { fileID, generation } = plan;
  return withPlannedLevels(plan, async (levels, backend) => {
    const mask = await maskFromOverview(levels);
    const tileCounts = levels.map(() => 0);
    const totalPixels = plan.levels.reduce((sum, level) => sum + level.width * level.height, 0);
    let donePixels = 0;

    async function* newTiles(level: TiledLevel, imageLevel: number): AsyncGenerator<NewTile[]> {
      for await (const tiles of tilesInOrder(level)) {
        context.signal.throwIfAborted();
        yield tiles.map(({ tileIndex, tileSpan, bytes }) => {
          const place = placeTile(plan.levels, imageLevel, tileIndex, tileSpan);
          donePixels += place.tileWidth * place.tileHeight;
          return { place, tissue: tissueShare(mask, plan.levels[0]!, place), content: checksummed(bytes) };
        });
        tileCounts[imageLevel]! += tiles.length;
        context.progress(donePixels / totalPixels);
      }
    }

    const files = await writeTiles(backend, { fileID, generation, layout, levels: levels.map(newTiles) });
    const key = `${indexFolder(fileID)}/${generation}.mask`;
    files.push(
      await FileWriter.write(backend, { key, role: MASK_ROLE }, (file) => file.append(encodeMask(mask))),
    );
    return { files, tileCounts };
  });
}

/** Every tile of the level once, in Z-order. The next block is read while one is being written. */
async function* tilesInOrder(level: TiledLevel): AsyncGenerator<EncodedTile[]> {
  const reading: Promise<EncodedTile[]>[] = [];
  let lastIndex = 0;
  const take = async (): Promise<EncodedTile[]> => {
    // A tile that spans cells may cover several blocks.
    const tiles = (await reading.shift()!).filter((tile) => tile.tileIndex > lastIndex);
    lastIndex = tiles.at(-1)?.tileIndex ?? lastIndex;
    return tiles;
  };
  for (const block of blocksOf(gridOf(level.geometry), blockSide(level.geometry, BLOCK_PIXELS))) {
    const tiles = level.tilesCovering(block);
    // A failure surfaces in its turn.
    tiles.catch(() => undefined);
    if (reading.push(tiles) > 2) yield await take();
  }
  while (reading.length > 0) yield await take();
}

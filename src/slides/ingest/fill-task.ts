import { pixelsOfCells, pixelsOfTile } from '../../../indexer/pyramid.js';
import { blocksOf, tileIndexesIn, type TileRect } from '../../../indexer/ranges.js';
import { type Cell, cellOf } from '../../../indexer/z-order.js';
import { FileWriter } from '../../../storage/file-writer.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { openBackend } from '../../../storage/open-backend.js';
import { Storage } from '../../../storage/storage.js';
import { encodeTile } from '../../imaging/encode-tile.js';
import { crop } from '../../imaging/raster.js';
import type { CallContext } from '../../jobs/protocol.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { readZoomPixels } from '../deep-zoom.js';
import type { FilledLevel, SlideManifest } from '../details.js';
import { FILLED_ROLE, fillPart } from '../filled-levels.js';
import { blockSide } from '../pixels.js';

export interface FillTask {
  store: string;
  /** Its files are written, but it may not be committed yet. */
  manifest: SlideManifest;
  level: FilledLevel;
  cells: TileRect;
  key: string;
}

/** About how many pixels of the level are made at a time. */
const BLOCK_PIXELS = 2 ** 20;

/** Renders one file of a filled level from the slide's stored tiles. */
export async function run(task: FillTask, context: CallContext): Promise<StoredFile> {
  const storage = new Storage(openBackend(task.store));
  try {
    return await FileWriter.write(storage.backend, { key: task.key, role: FILLED_ROLE }, (file) =>
      renderPart(file, storage, task, context),
    );
  } finally {
    await storage.close();
  }
}

export function renderPart(
  file: FileWriter,
  storage: Storage,
  { manifest, level, cells }: Pick<FillTask, 'manifest' | 'level' | 'cells'>,
  context: Pick<CallContext, 'signal' | 'progress'>,
): Promise<void> {
  const coding = { codec: level.codec, lossless: manifest.details.levels[0]!.lossless };
  let doneCells = 0;
  const render = async (block: TileRect): Promise<(Cell & { bytes: Buffer })[]> => {
    context.signal.throwIfAborted();
    const area = pixelsOfCells(level, block);
    const raster = await readZoomPixels({ storage, manifest }, level, area);
    const tiles = [];
    for (const tileIndex of tileIndexesIn(block)) {
      const cell = cellOf(tileIndex);
      const pixels = pixelsOfTile(level, cell);
      const tile = crop(raster, { ...pixels, x: pixels.x - area.x, y: pixels.y - area.y });
      tiles.push({ ...cell, bytes: await encodeTile(tile, coding) });
    }
    context.progress((doneCells += tiles.length) / (cells.columns * cells.rows));
    return tiles;
  };
  return fillPart(file, cells, workAhead(blocksOf(cells, blockSide(level, BLOCK_PIXELS)), 1, render));
}

import type { Rect } from '../../indexer/pyramid.js';
import { reachOf, resampleLanczos, type Sampling } from '../imaging/lanczos.js';
import { filledRaster, paste, type Raster } from '../imaging/raster.js';
import { readPixels, type TiledLevel } from './pixels.js';

/** About how many pixels a side are read, or made, at a time. */
const PIECE_SIDE = 2048;

/** Pixels of the source for each of the output, across and down. */
export interface Steps {
  x: number;
  y: number;
}

/** Some of the output along one axis, with the level's pixels that it is made from. */
interface Run extends Sampling {
  firstOutput: number;
  from: number;
  to: number;
}

/**
 * `width` × `height` pixels from the point (`x`, `y`) of the level, each `step` of the level's pixels wide. Memory
 * follows the output. A pixel whose centre lies outside the level is background.
 */
export async function readResampled(level: TiledLevel, output: Rect, step: Steps): Promise<Raster> {
  const { width, height, cellWidth, cellHeight } = level.geometry;
  const columns = runsOf({ start: output.x, step: step.x, outputs: output.width }, width, cellWidth);
  const rows = runsOf({ start: output.y, step: step.y, outputs: output.height }, height, cellHeight);
  const raster = filledRaster(output, level.background);
  for (const down of rows) {
    for (const across of columns) {
      const area = {
        x: across.from,
        y: down.from,
        width: across.to - across.from,
        height: down.to - down.from,
      };
      const piece = resampleLanczos(await readPixels(level, area), across, down);
      if (piece.width === output.width && piece.height === output.height) return piece;
      paste(raster, piece, {
        x: across.firstOutput,
        y: down.firstOutput,
        width: piece.width,
        height: piece.height,
      });
    }
  }
  return raster;
}

function runsOf({ start, step, outputs }: Sampling, size: number, cellSize: number): Run[] {
  const outputAt = (position: number): number => Math.ceil((position - start) / step - 0.5);
  const end = Math.min(outputs, outputAt(size));
  const length = Math.ceil(Math.max(PIECE_SIDE, cellSize) / Math.max(1, step));
  const runs: Run[] = [];
  for (let firstOutput = Math.max(0, outputAt(0)); firstOutput < end; firstOutput += length) {
    const run = { start: start + firstOutput * step, step, outputs: Math.min(length, end - firstOutput) };
    const { from, to } = reachOf(run, size);
    runs.push({ ...run, start: run.start - from, firstOutput, from, to });
  }
  return runs;
}

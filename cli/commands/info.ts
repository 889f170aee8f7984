import type { Command } from 'commander';
import type { SlideInfo } from '../../src/index.js';
import { formatCount } from '../../storage/errors.js';
import { withStore } from '../command.js';
import { alignColumns, formatBytes, print, printJson } from '../print.js';

export function info(program: Command): void {
  program
    .command('info')
    .description('describe one slide and its levels')
    .argument('<id>')
    .action((id: string, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const slide = (await store.slide(id)).info;
        if (json) printJson(slide);
        else print(`${facts(slide)}\n\n${levelTable(slide)}`);
      }),
    );
}

function facts(slide: SlideInfo): string {
  return alignColumns([
    ['Slide', slide.fileID],
    ['Pixels', `${slide.width} × ${slide.height}`],
    ['Scale', slide.micronsPerPixel ? `${slide.micronsPerPixel} µm/px` : 'unknown'],
    ['Magnification', slide.magnification ? `${slide.magnification}×` : 'unknown'],
    ['Vendor', slide.vendor],
    ['Size', `${formatBytes(slide.storedBytes)}, from a source of ${formatBytes(slide.sourceBytes)}`],
    ['Ingested', slide.ingestedAt],
  ]);
}

function levelTable({ levels }: SlideInfo): string {
  const rows = levels.map((level) => [
    String(level.imageLevel),
    `${level.width} × ${level.height}`,
    String(Number(level.downsample.toFixed(4))),
    `${level.cellWidth} × ${level.cellHeight}`,
    formatCount(level.tileCount),
    level.codec,
    level.origin,
  ]);
  return alignColumns([['LEVEL', 'PIXELS', 'DOWNSAMPLE', 'CELL', 'TILES', 'CODEC', 'ORIGIN'], ...rows]);
}

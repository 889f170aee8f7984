import type { Command } from 'commander';
import type { LevelInfo, SlideInfo } from '../../src/index.js';
import { formatCount } from '../../storage/errors.js';
import { withStore } from '../command.js';
import { alignColumns, formatBytes, note, print, printJson } from '../print.js';

export function info(program: Command): void {
  program
    .command('info')
    .description('describe one slide and its levels')
    .argument('<id>')
    .action((id: string, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const slide = await store.slide(id);
        const identifiers = slide.info.hasIdentifiers ? await slide.readIdentifiers() : undefined;
        const { describeLabels } = await import('../../src/metadata/stored.js');
        const { metadata, metadataError } = await describeLabels(store.storage, id);
        if (metadataError) note(`Warning: ${metadataError}`);
        const labels = Object.entries(metadata).map(([name, value]) => [
          name,
          String(value ?? '').replace(/\s+/g, ' '),
        ]);
        if (json) return printJson({ ...slide.info, metadata, metadataError, identifiers });
        const fields = Object.entries(identifiers ?? {}).map((field) =>
          field.map((text) => text.replace(/\s+/g, ' ')),
        );
        print(`${facts(slide.info)}\n\n${levelTable(slide.info)}`);
        if (labels.length > 0) print(`\n${alignColumns([['LABEL', 'VALUE'], ...labels])}`);
        if (fields.length > 0) print(`\n${alignColumns([['FIELD', 'VALUE'], ...fields])}`);
      }),
    );
}

function facts(slide: SlideInfo): string {
  const { bounds } = slide;
  return alignColumns([
    ['Slide', slide.fileID],
    ['Pixels', `${slide.width} × ${slide.height}`],
    ['Scale', slide.micronsPerPixel ? `${slide.micronsPerPixel} µm/px` : 'unknown'],
    ['Magnification', slide.magnification ? `${slide.magnification}×` : 'unknown'],
    ['Vendor', slide.vendor],
    [
      'Bounds',
      bounds ? `${bounds.width} × ${bounds.height} at ${bounds.x}, ${bounds.y}` : 'the whole canvas',
    ],
    ['ICC profile', slide.iccProfileBytes ? formatBytes(slide.iccProfileBytes) : 'none'],
    ['Tiling', slide.tiling],
    ['Filled levels', slide.filledDownsamples.map((downsample) => `1/${downsample}`).join(', ') || 'none'],
    ['Fidelity', slide.exact ? "exactly the source's pixels" : 're-encoded once, with loss'],
    [
      'Identifiers',
      slide.hasIdentifiers ? `kept: ${['fields', ...slide.associatedImages].join(', ')}` : 'left out',
    ],
    ['Size', `${formatBytes(slide.storedBytes)}, from a source of ${formatBytes(slide.sourceBytes)}`],
    ['Ingested', slide.ingestedAt],
  ]);
}

function pathOf({ origin, lossless }: LevelInfo): string {
  const loss = lossless ? 'lossless' : 'lossy';
  return {
    copied: 'copied from the source, not re-encoded',
    encoded: `decoded from the source and re-encoded, ${loss}`,
    derived: `derived by scaling down, ${loss}`,
  }[origin];
}

function levelTable({ levels }: SlideInfo): string {
  const rows = levels.map((level) => [
    String(level.imageLevel),
    `${level.width} × ${level.height}`,
    String(Number(level.downsample.toFixed(4))),
    `${level.cellWidth} × ${level.cellHeight}`,
    formatCount(level.tileCount),
    level.codec,
    pathOf(level),
  ]);
  return alignColumns([['LEVEL', 'PIXELS', 'DOWNSAMPLE', 'CELL', 'TILES', 'CODEC', 'PATH'], ...rows]);
}

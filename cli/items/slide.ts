import type { LevelInfo, SlideInfo } from '../../src/index.js';
import { describeLabels } from '../../src/metadata/stored.js';
import { alignColumns, formatBytes, formatCount, warn } from '../print.js';
import type { ItemView } from './index.js';

export const view: ItemView = {
  headings: ['SLIDE', 'PIXELS', 'µm/px', 'LEVELS', 'TILES', 'SIZE'],

  list: async (store) =>
    (await store.listSlides()).map((slide) => ({
      id: slide.fileID,
      facts: slide,
      row: [
        slide.fileID,
        `${slide.width} × ${slide.height}`,
        slide.micronsPerPixel?.toPrecision(4) ?? '-',
        String(slide.levelCount),
        formatCount(slide.tileCount),
        formatBytes(slide.storedBytes),
      ],
    })),

  async describe(store, id) {
    const slide = await store.slide(id);
    const identifiers = slide.info.hasIdentifiers ? await slide.readIdentifiers() : undefined;
    const { metadata, metadataError } = await describeLabels(store.storage, id);
    if (metadataError) warn(metadataError);
    const parts = [
      facts(slide.info),
      levelTable(slide.info),
      ...valueTable('LABEL', metadata),
      ...valueTable('FIELD', identifiers ?? {}),
    ];
    return { facts: { ...slide.info, metadata, metadataError, identifiers }, text: parts.join('\n\n') };
  },
};

function valueTable(heading: string, values: object): string[] {
  const rows = Object.entries(values).map((pair) =>
    pair.map((text) => String(text ?? '').replace(/\s+/g, ' ')),
  );
  return rows.length > 0 ? [alignColumns([[heading, 'VALUE'], ...rows])] : [];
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

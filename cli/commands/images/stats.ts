import type { Command } from 'commander';
import { describeLeaks } from '../../../src/images/leaks.js';
import type { ImageGroupStats, ImageSetStats, Summary } from '../../../src/images/stats.js';
import { withStore } from '../../command.js';
import { alignColumns, counted, formatCount, print, printJson, warn } from '../../print.js';

const MAX_LABELS = 30;
const BARS = ' ▁▂▃▄▅▆▇█';

export function stats(group: Command): void {
  group
    .command('stats')
    .description('summarise a set: counts by split and class, sizes and intensities')
    .argument('<id>')
    .action((id: string, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const found = await store.images.stats(id);
        for (const warning of describeLeaks(found.leaks)) warn(warning);
        if (json) printJson(found);
        else print(summary(found));
      }),
    );
}

/** A row for each label and a column for each side; nothing if the labels are too many to be classes. */
export function countsTable(counts: ImageSetStats['counts']): string[] {
  const splits = [...new Set(counts.map(({ split }) => split))];
  const labels = [...new Set(counts.map(({ label }) => label))];
  if (labels.length === 0) return [];
  const line = (name: string, cells: typeof counts): string[] => [
    name,
    ...[...splits.map((split) => cells.filter((cell) => cell.split === split)), cells].map((some) =>
      formatCount(some.reduce((sum, { imageCount }) => sum + imageCount, 0)),
    ),
  ];
  const lines = (labels.length > MAX_LABELS ? [] : labels).map((label) =>
    line(
      label ?? '(no label)',
      counts.filter((cell) => cell.label === label),
    ),
  );
  const header = ['LABEL', ...splits.map((split) => (split ?? 'no split').toUpperCase()), 'ALL'];
  return [alignColumns([header, ...lines, line('all', counts)])];
}

const spread = ({ minimum, maximum, mean, deviation }: Summary, digits = 0): string =>
  `${mean.toFixed(digits)} ± ${deviation.toFixed(digits)} (${Math.round(minimum)}–${Math.round(maximum)})`;

function bars(histogram: readonly number[]): string {
  const merged = Array.from({ length: 16 }, (_, at) =>
    histogram.slice(4 * at, 4 * at + 4).reduce((sum, share) => sum + share),
  );
  return merged.map((share) => BARS[Math.ceil((share / Math.max(...merged)) * 8)]).join('');
}

function summary({
  id,
  all,
  splits,
  labels,
  counts,
  formats,
  patientCount,
  duplicates,
}: ImageSetStats): string {
  const line = (name: string, group: ImageGroupStats): string[] => [
    name,
    formatCount(group.imageCount),
    spread(group.width),
    spread(group.height),
    spread(group.intensity, 1),
    bars(group.histogram),
  ];
  const lines = [
    ['', 'IMAGES', 'WIDTH', 'HEIGHT', 'INTENSITY', 'BLACK TO WHITE'],
    line('all', all),
    ...(splits.length > 1 ? splits : []).map((group) => line(group.split ?? '(no split)', group)),
    ...(labels.length > 1 && labels.length <= MAX_LABELS ? labels : []).map((group) =>
      line(group.label ?? '(no label)', group),
    ),
  ];
  const kinds = formats.map(
    ({ format, channels, bits, imageCount }) =>
      `${formatCount(imageCount)} ${format.toUpperCase()} of ${counted(channels, 'channel')}, ${counted(bits, 'bit')}`,
  );
  const patients = patientCount > 0 ? ` of ${counted(patientCount, 'patient')}` : '';
  const copies = duplicates.length > 0 ? ` ${counted(duplicates.length, 'group')} of duplicates.` : '';
  return [
    `${id} has ${counted(all.imageCount, 'image')}${patients}: ${kinds.join('; ')}.${copies}`,
    ...countsTable(counts),
    `${alignColumns(lines)}\nEach is mean ± deviation (minimum–maximum). Intensities are grey levels from 0 to 255.`,
  ].join('\n\n');
}

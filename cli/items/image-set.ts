import type { ImageSetInfo } from '../../src/index.js';
import { alignColumns, formatBytes, formatCount } from '../print.js';
import type { ItemView } from './index.js';

function sides({ splitCounts, splitOrigin }: ImageSetInfo): string {
  if (!splitOrigin) return 'none';
  const { method, seed, patientPattern } = splitOrigin;
  const counts = Object.entries(splitCounts)
    .filter(([, count]) => count > 0)
    .map(([split, count]) => `${formatCount(count)} ${split === 'none' ? 'on no side' : split}`);
  const origin = { folders: 'from the folders', file: 'from a table', random: `drawn with seed ${seed}` }[
    method
  ];
  return `${counts.join(', ')}; ${origin}${patientPattern ? `, with patients by ${patientPattern}` : ''}`;
}

export const view: ItemView = {
  headings: ['IMAGE SET', 'IMAGES', 'LABELS', 'TRAIN', 'VALIDATION', 'TEST', 'SIZE'],

  list: async (store) =>
    (await store.images.list()).map((set) => {
      const { train, validation, test } = set.splitCounts;
      const counts = [set.imageCount, set.labelCount, train, validation, test].map(formatCount);
      return { id: set.id, facts: set, row: [set.id, ...counts, formatBytes(set.storedBytes)] };
    }),

  async describe(store, id) {
    const set = await store.images.info(id);
    const text = alignColumns([
      ['Image set', id],
      ['Images', formatCount(set.imageCount)],
      ['Labels', formatCount(set.labelCount)],
      ['Split', sides(set)],
      ['Size', `${formatBytes(set.storedBytes)}, from files of ${formatBytes(set.sourceBytes)}`],
      ['Imported', set.importedAt],
    ]);
    return { facts: set, text };
  },
};

import { foldCase } from '../../formats/tables/table.js';
import type { ImageLabels, Split } from '../details.js';
import { groupBy } from '../group-by.js';

const SIDES: [Split, string][] = [
  ['train', 'train(ing)?'],
  ['validation', 'val(id(ation|ate)?)?|dev'],
  ['test', 'test(ing)?|hold[-_ ]?out'],
];

/** Such as train, Validation, seg_test, training_set and val2017. */
const SPLIT_NAMES = SIDES.map(
  ([split, words]) =>
    [
      split,
      new RegExp(`^((seg|data|images?|img)[-_ ])?(${words})([-_ ]?(set|data|images?|split|\\d+))?$`, 'i'),
    ] as const,
);

/** Folders that say what their files are, and not what they show. */
const CONTAINER = /^(images?|imgs?|jpegimages|data(set)?|files)$/i;

export const splitNamed = (name: string): Split | undefined =>
  SPLIT_NAMES.find(([, pattern]) => pattern.test(name))?.[0];

/**
 * The split is the first folder that is named like one. The label is the folder after that; failing that, the first
 * that isn't a wrapper around everything.
 */
export function labelsFromPaths(paths: readonly string[], warn: (message: string) => void): ImageLabels[] {
  const folders = paths.map((path) =>
    path
      .split('/')
      .slice(0, -1)
      .filter((name) => !CONTAINER.test(name)),
  );
  // A stray picture beside the wrapper doesn't make a class of it.
  const deepest = folders.reduce((most, { length }) => Math.max(most, length), 0);
  let shared = 0;
  while (shared < deepest && new Set(folders.flatMap((names) => names[shared] ?? [])).size === 1) shared++;
  const hasSplits = folders.some((names) => names.some(splitNamed));

  const labels = folders.map((names): ImageLabels => {
    const at = names.findIndex(splitNamed);
    if (at >= 0) {
      const label = names.slice(at).find((name) => !splitNamed(name)) ?? (at > shared ? names[at - 1] : null);
      return { label: label ?? null, split: splitNamed(names[at]!)!, patient: null };
    }
    const label = hasSplits ? names.slice(shared).at(-1) : names[Math.min(shared, deepest - 1)];
    return { label: label ?? null, split: null, patient: null };
  });
  unifySpellings(labels, warn);
  return labels;
}

/** Labels that differ only in letter case are one class, spelt the commonest way. */
export function unifySpellings(rows: readonly Partial<ImageLabels>[], warn: (message: string) => void): void {
  for (const group of groupBy(rows, ({ label }) => (label ? foldCase(label) : null)).values()) {
    const spellings = [...groupBy(group, ({ label }) => label!.normalize('NFC'))]
      .sort((a, b) => b[1].length - a[1].length)
      .map(([label]) => label);
    for (const row of group) row.label = spellings[0]!;
    if (spellings.length > 1)
      warn(
        `The labels "${spellings.join('" and "')}" differ only in letter case. All are now "${spellings[0]}".`,
      );
  }
}

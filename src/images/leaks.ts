import { counted } from '../../storage/errors.js';
import { type ImageRow, type Split, SPLITS } from './details.js';
import { groupBy } from './group-by.js';

/** A patient, or one file's content, that lies on several sides of the split. */
export interface Leak {
  kind: 'patient' | 'duplicate';
  /** The patient, or the first path of the content. */
  name: string;
  splits: Split[];
  imageCount: number;
}

const MAX_NAMED = 3;

/** Each group of images that have the same bytes. */
export const duplicatesIn = <Row extends ImageRow>(rows: readonly Row[]): Row[][] =>
  [...groupBy(rows, ({ hash }) => hash).values()].filter((group) => group.length > 1);

export function findLeaks(rows: readonly ImageRow[]): Leak[] {
  const leakOf = (kind: Leak['kind'], name: string, group: ImageRow[]): Leak[] => {
    const splits = SPLITS.filter((split) => group.some((row) => row.split === split));
    return splits.length > 1 ? [{ kind, name, splits, imageCount: group.length }] : [];
  };
  return [
    ...[...groupBy(rows, ({ patient }) => patient)].flatMap(([name, group]) =>
      leakOf('patient', name, group),
    ),
    ...duplicatesIn(rows).flatMap((group) => leakOf('duplicate', group[0]!.path, group)),
  ];
}

/** The first few, for a message. */
export const someOf = (names: readonly string[]): string =>
  names.slice(0, MAX_NAMED).join(', ') + (names.length > MAX_NAMED ? ', …' : '');

export function describeLeaks(leaks: readonly Leak[]): string[] {
  const nouns = { patient: 'patient', duplicate: 'duplicated image' };
  return [...groupBy(leaks, ({ kind }) => kind)].map(
    ([kind, some]) =>
      `${counted(some.length, nouns[kind])} ${some.length === 1 ? 'lies' : 'lie'} on more than one side of the split, ` +
      `which flatters a model's scores: ${someOf(some.map(({ name, splits }) => `${name} (${splits.join(' and ')})`))}.`,
  );
}

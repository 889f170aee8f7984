import type { ImageSetStats, Split } from '../../../client/index.js';
import { seriesColour } from '../../components/charts/index.js';

/** A chart with more series than this can't be read. */
export const MAX_SERIES = 8;

const SPLIT_NAMES: Record<Split | 'none', string> = {
  train: 'Train',
  validation: 'Validation',
  test: 'Test',
  none: 'No split',
};

export const splitName = (split: Split | null): string => SPLIT_NAMES[split ?? 'none'];
export const className = (label: string | null): string => label ?? 'No label';

/** The same in every chart of the page. */
export function classColour({ labels }: ImageSetStats, label: string | null): string {
  const place = labels.findIndex((group) => group.label === label);
  return label === null || place < 0 ? 'var(--muted)' : seriesColour(place);
}

export const hasFewClasses = ({ labels }: ImageSetStats): boolean =>
  labels.length > 0 && labels.length <= MAX_SERIES;

export const percent = (share: number, digits = 1): string => `${(100 * share).toFixed(digits)}%`;

/** As one word of a POSIX shell, whatever it holds. */
export const shellWord = (text: string): string =>
  /^[\w.+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

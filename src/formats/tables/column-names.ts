import { UsageError } from '../../../storage/errors.js';
import { foldCase, type Table } from './table.js';

/** Without letter case, spaces or punctuation. */
export const squeezed = (name: string): string => foldCase(name).replace(/[^\p{L}\p{N}]/gu, '');

/** The first few, for a message. */
export const listed = (header: readonly string[]): string =>
  header
    .slice(0, 30)
    .map((name) => `"${name}"`)
    .join(', ');

/** The position of the column that a user has named, if any. */
export function namedColumn({ name, header }: Table, wanted: string | undefined): number | undefined {
  if (wanted === undefined) return undefined;
  for (const fold of [foldCase, squeezed]) {
    const at = header.findIndex((title) => fold(title) === (fold(wanted.trim()) || undefined));
    if (at >= 0) return at;
  }
  throw new UsageError(`${name} has no column "${wanted}". Its columns are ${listed(header)}.`);
}

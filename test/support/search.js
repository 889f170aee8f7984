import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileNameOf } from '../../storage/names.js';

/** Patches of 10 pixels in one line, so that a match's row is its x over 10. */
export const patchesFrom = (first, count) =>
  Array.from({ length: count }, (_, row) => ({ x: 10 * (first + row), y: 0, width: 10, height: 10 }));

export function segmentsOf(store, set) {
  const folder = join(store.location, 'cache/search', fileNameOf(set));
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}

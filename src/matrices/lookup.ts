import type { Storage } from '../../storage/storage.js';
import { listItems, requireItem, withCurrentItem } from '../items/lookup.js';
import { checkRange, type MatrixSource, readKeys, sourceOf } from './bits.js';
import type { MatrixSetManifest } from './details.js';

export interface MatrixRange {
  /** The first matrix; 0 by default. */
  from?: number | undefined;
  /** The matrix after the last; by default the set's count. */
  to?: number | undefined;
}

/** Matrices whose bits can be made with no further reading, even if the set is removed meanwhile. */
export interface OpenRange {
  source: MatrixSource;
  from: number;
  keys: Int32Array;
}

export const requireMatrixSet = (storage: Storage, id: string): Promise<MatrixSetManifest> =>
  requireItem(storage, id, 'matrixSet');

export const listMatrixSets = (storage: Storage): Promise<MatrixSetManifest[]> =>
  listItems(storage, 'matrixSet');

export const openRange = (storage: Storage, id: string, { from = 0, to }: MatrixRange): Promise<OpenRange> =>
  withCurrentItem(storage, id, 'matrixSet', async (manifest: MatrixSetManifest) => {
    const source = sourceOf(manifest);
    checkRange(source, from, to ?? source.count);
    return { source, from, keys: (await readKeys(storage.backend, source)).subarray(from, to) };
  });

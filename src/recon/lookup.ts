import type { Storage } from '../../storage/storage.js';
import { listItems, requireItem, withCurrentItem } from '../items/lookup.js';
import type { ReconstructionManifest } from './details.js';

export const requireReconstruction = (storage: Storage, id: string): Promise<ReconstructionManifest> =>
  requireItem(storage, id, 'reconstruction');

export const listReconstructions = (storage: Storage): Promise<ReconstructionManifest[]> =>
  listItems(storage, 'reconstruction');

export const withCurrentReconstruction = <T>(
  storage: Storage,
  id: string,
  read: (manifest: ReconstructionManifest) => Promise<T>,
): Promise<T> => withCurrentItem(storage, id, 'reconstruction', read);

import { MissingFileError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { listItems, requireItem } from '../items/lookup.js';
import type { ReconstructionManifest } from './details.js';

export const requireReconstruction = (storage: Storage, id: string): Promise<ReconstructionManifest> =>
  requireItem(storage, id, 'reconstruction');

export const listReconstructions = (storage: Storage): Promise<ReconstructionManifest[]> =>
  listItems(storage, 'reconstruction');

/** Runs `read` on the reconstruction as it is now, and again if a replacement takes its files away meanwhile. */
export async function withCurrentReconstruction<T>(
  storage: Storage,
  id: string,
  read: (manifest: ReconstructionManifest) => Promise<T>,
): Promise<T> {
  for (let manifest = await requireReconstruction(storage, id); ;) {
    try {
      return await read(manifest);
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const lost = manifest;
      manifest = await requireReconstruction(storage, id);
      if (manifest.generation === lost.generation) throw error;
    }
  }
}

import type { Store } from '../../store.js';
import { commitReconstruction, type Destination } from '../commit.js';
import { describeReconstruction, type ReconstructionInfo } from '../details.js';
import { checkOptions, type ValuesOf } from '../options.js';
import { importOptions } from './options.js';

export interface ImportReconstructionOptions extends Destination, ValuesOf<typeof importOptions> {
  /** What the file is called in messages and in the record, if not by its path. */
  name?: string | undefined;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

/** Stores an image or volume that was computed elsewhere, in its file's own type. */
export async function importReconstruction(
  store: Store,
  path: string,
  { id, replace, signal, job, name = path, onProgress, ...options }: ImportReconstructionOptions,
): Promise<ReconstructionInfo> {
  checkOptions(importOptions, options);
  const manifest = await commitReconstruction(store, { id, replace, signal, job }, ({ address }) =>
    store.runner.run('importArray', { address, path, name, options }, { signal, onProgress }),
  );
  return describeReconstruction(manifest);
}

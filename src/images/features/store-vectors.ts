import type { Rect } from '../../../indexer/pyramid.js';
import { ConflictError } from '../../../storage/errors.js';
import type { FeatureBatch } from '../../features/read.js';
import type { FeatureBatches, WriteFeaturesOptions, WriteFeaturesResult } from '../../features/write.js';
import type { Store } from '../../store.js';
import type { ImageSetManifest } from '../details.js';
import { findImageSet } from '../lookup.js';

/** An image's row in a feature set: the images of a set stand in a line, each one unit wide. */
export const placeOf = (imageIndex: number): Rect => ({ x: imageIndex, y: 0, width: 1, height: 1 });

export async function checkUnchanged(store: Store, { id, details }: ImageSetManifest): Promise<void> {
  if ((await findImageSet(store.storage, id))?.details.revision === details.revision) return;
  throw new ConflictError(`"${id}" was replaced or removed while its vectors were made. Run this again.`);
}

/** Commits vectors that were made from this revision of the image set, unless another has taken its place. */
export function storeVectors(
  store: Store,
  set: string,
  manifest: ImageSetManifest,
  batches: FeatureBatches,
  options: WriteFeaturesOptions,
): Promise<WriteFeaturesResult> {
  // The write has looked the image set up by the time it asks for rows.
  async function* checked(): AsyncGenerator<FeatureBatch> {
    await checkUnchanged(store, manifest);
    yield* batches;
  }
  const source = `the model's output for "${manifest.id}"`;
  return store.features.write(set, manifest.id, checked(), { ...options, source });
}

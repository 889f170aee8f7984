import type { Rect } from '../../../indexer/pyramid.js';
import { ConflictError } from '../../../storage/errors.js';
import type { FeatureBatch } from '../../features/read.js';
import {
  type FeatureBatches,
  writeFeatures,
  type WriteFeaturesResult,
  type WriteOptions,
} from '../../features/write.js';
import type { Store } from '../../store.js';
import { findImageSet } from '../lookup.js';

/** An image set as it was when its vectors were made. */
export interface Revision {
  id: string;
  revision: string;
}

/** An image's row in a feature set: the images of a set stand in a line, each one unit wide. */
export const placeOf = (imageIndex: number): Rect => ({ x: imageIndex, y: 0, width: 1, height: 1 });

export async function checkUnchanged(store: Store, { id, revision }: Revision): Promise<void> {
  if ((await findImageSet(store.storage, id))?.details.revision === revision) return;
  throw new ConflictError(`"${id}" was replaced or removed while its vectors were made. Run this again.`);
}

/** Commits vectors that were made from this revision of the image set, unless another has taken its place. */
export function storeVectors(
  store: Store,
  set: string,
  images: Revision,
  batches: FeatureBatches,
  options: WriteOptions,
): Promise<WriteFeaturesResult> {
  // The write has looked the image set up by the time it asks for rows.
  async function* checked(): AsyncGenerator<FeatureBatch> {
    await checkUnchanged(store, images);
    yield* batches;
  }
  const source = `the model's output for "${images.id}"`;
  return writeFeatures(store.storage, set, images.id, checked(), { ...options, source });
}

/** Commits every `commitMs`, and at a failure whatever came before it. */
export async function commitInTurns(
  store: Store,
  set: string,
  images: Revision,
  batches: AsyncGenerator<FeatureBatch>,
  { append, commitMs, left }: { append: boolean; commitMs: number; left: number },
): Promise<void> {
  let failure: { error: unknown } | undefined;
  async function* turn(first: FeatureBatch): AsyncGenerator<FeatureBatch> {
    const dueMs = performance.now() + commitMs;
    for (let batch = first; ;) {
      left -= batch.patches.length;
      yield batch;
      if (left === 0 || performance.now() > dueMs) return;
      try {
        batch = (await batches.next()).value as FeatureBatch;
      } catch (error) {
        failure = { error };
        return;
      }
    }
  }
  while (left > 0) {
    const first = (await batches.next()).value as FeatureBatch;
    await storeVectors(store, set, images, turn(first), { append, complete: false });
    if (failure) throw failure.error;
    append = true;
  }
  // A write is told whether it completes the share before it sees its rows.
  await storeVectors(store, set, images, [], { append, complete: true });
}

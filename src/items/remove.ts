import { withItem } from '../../storage/commit.js';
import { ConflictError, StoreError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { itemManifestKey, ITEMS_FOLDER } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { removeLabels } from '../metadata/stored.js';
import { attachmentsOf, removeAttachment } from '../slides/attachments.js';
import { type ItemKindName, kindOf } from './kinds.js';
import { findItemIgnoringCase, requireItem } from './lookup.js';

export interface RemoveOptions {
  /** Remove the item's features and annotations too. A function is given a sentence that names them, and decides. */
  withAttachments?: boolean | ((description: string) => boolean | Promise<boolean>) | undefined;
  /** Told if the labels can't be read, so that the slide's row stays. Without it, that fails the removal. */
  onWarning?: ((message: string) => void) | undefined;
}

/** With a `kind`, an item of another is not found. */
export async function removeItem(
  storage: Storage,
  id: string,
  options: RemoveOptions,
  kind?: ItemKindName,
): Promise<void> {
  // A newer Tilehouse may have upgraded the store since it was opened.
  await readLayout(storage.backend);
  const isStored = (await findItemIgnoringCase(storage, id))?.id === id;
  if (isStored) await requireItem(storage, id, kind);
  // A slide may have labels and attachments without being stored.
  const hadMore = (isStored || !kind || kind === 'slide') && (await removeBelongings(storage, id, options));
  if (hadMore && !isStored) return;

  // Asked first as well, so that a wrong id writes nothing, not even a lock file.
  await requireItem(storage, id, kind);
  await withItem(storage.backend, { manifestKey: itemManifestKey(id), id }, async (writer) => {
    await writer.remove(kindOf(await requireItem(storage, id, kind))!.folders(id));
  });
  // Takes the id out of the catalog too.
  await storage.catalog.list(ITEMS_FOLDER);
}

/** These go first, so that an interrupted removal leaves none that a later item of this id would inherit. */
async function removeBelongings(
  storage: Storage,
  id: string,
  { withAttachments, onWarning }: RemoveOptions,
): Promise<boolean> {
  const attachments = await attachmentsOf(storage, id);
  if (attachments.length > 0) {
    const named = attachments.map(({ kind, details }) => `${kind} in "${details.collection}"`);
    const description = `"${id}" has ${named.join(', ')}.`;
    if (!(typeof withAttachments === 'function' ? await withAttachments(description) : withAttachments)) {
      throw new ConflictError(
        `${description} To remove those too, give --yes, or over HTTP and in the library withAttachments.`,
      );
    }
  }
  const hadLabels = await removeLabels(storage, id).catch((error: unknown) => {
    if (!(error instanceof StoreError && onWarning)) throw error;
    onWarning(`Any labels of "${id}" stay on the disk. ${error.message}`);
    return false;
  });
  for (const attachment of attachments) await removeAttachment(storage, attachment);
  return hadLabels || attachments.length > 0;
}

import type { Backend } from '../../storage/backend.js';
import { type Follower, recover, withItem } from '../../storage/commit.js';
import { ConflictError, DiskFullError, StoreError } from '../../storage/errors.js';
import { itemManifestKey, ITEMS_FOLDER } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { keepOnlyBundlesOf } from '../../storage/tiles/index-bundles.js';
import { labelRemoval } from '../metadata/stored.js';
import { type Attachment, attachmentRemoval, attachmentsOf, unindex } from '../slides/attachments.js';
import { type ItemKindName, kindOf } from './kinds.js';
import { findItemIgnoringCase, requireItem } from './lookup.js';

export interface RemoveOptions {
  /** Remove the item's features and annotations too. A function is given a sentence that names them, and decides. */
  withAttachments?: boolean | ((description: string) => boolean | Promise<boolean>) | undefined;
  /** Told if the labels can't be read, so that the slide's row stays. Without it, that fails the removal. */
  onWarning?: ((message: string) => void) | undefined;
}

/** One commit removes an item, its attachments and its labels. With a `kind`, an item of another is not found. */
export async function removeItem(
  storage: Storage,
  id: string,
  options: RemoveOptions,
  kind?: ItemKindName,
): Promise<void> {
  const { backend } = storage;
  // Finishes an interrupted removal, whether or not this one finds anything left to do.
  await recover(backend);
  const isStored = (await findItemIgnoringCase(storage, id))?.id === id;
  if (isStored) await requireItem(storage, id, kind);
  // A slide may have labels and attachments without being stored.
  const mayHaveMore = isStored || !kind || kind === 'slide';
  const attachments = mayHaveMore ? await attachmentsOf(storage, id) : [];
  await checkConsent(id, attachments, options);
  // Every removal takes its locks in this order, and the labels' last.
  const followers = attachments
    .map(attachmentRemoval)
    .sort((a, b) => (a.manifestKey < b.manifestKey ? -1 : 1));
  if (mayHaveMore) followers.push(...(await labelsOrWarning(storage, id, options)));
  // Asked before the lock, so that a wrong id writes nothing, not even a lock file.
  if (followers.length === 0) await requireItem(storage, id, kind);

  const removeWith = (chosen: Follower[]): Promise<void> =>
    withItem(backend, { manifestKey: itemManifestKey(id), id }, async (writer) =>
      writer.remove(kindOf(await requireItem(storage, id, kind))!.folders(id), chosen),
    );
  // Before the commit in case of a crash, and after it in case of a build meanwhile.
  unindex(backend, attachments);
  if (!isStored) await applyEach(backend, followers);
  else {
    await removeWith(followers).catch(async (error: unknown) => {
      if (!(error instanceof DiskFullError && (await findItemIgnoringCase(storage, id)))) throw error;
      // With no room to prepare one commit, the item goes first and makes room.
      await removeWith([]);
      await applyEach(backend, followers);
    });
  }
  unindex(backend, attachments);
  // The listing takes the id out of the catalog too.
  await keepOnlyBundlesOf(backend, await storage.catalog.list(ITEMS_FOLDER));
}

async function checkConsent(
  id: string,
  attachments: Attachment[],
  { withAttachments }: RemoveOptions,
): Promise<void> {
  if (attachments.length === 0) return;
  const named = attachments.map(({ kind, details }) => `${kind} in "${details.collection}"`);
  const description = `"${id}" has ${named.join(', ')}.`;
  if (typeof withAttachments === 'function' ? await withAttachments(description) : withAttachments) return;
  throw new ConflictError(
    `${description} To remove those too, give --yes, or over HTTP and in the library withAttachments.`,
  );
}

function labelsOrWarning(storage: Storage, id: string, { onWarning }: RemoveOptions): Promise<Follower[]> {
  return labelRemoval(storage, id).catch((error: unknown) => {
    if (!(error instanceof StoreError && onWarning)) throw error;
    onWarning(`Any labels of "${id}" stay on the disk. ${error.message}`);
    return [];
  });
}

/** Gives each a commit of its own. */
async function applyEach(backend: Backend, followers: Follower[]): Promise<void> {
  for (const { folders, produce, ...item } of followers) {
    await withItem<unknown>(backend, item, (writer) =>
      produce ? writer.write(folders, produce) : writer.remove(folders),
    );
  }
}

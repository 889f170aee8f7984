import { withItem } from '../../storage/commit.js';
import { ConflictError, StoreError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { itemManifestKey } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { slideFolders } from '../../storage/tiles/schemes.js';
import { removeLabels } from '../metadata/stored.js';
import { type Attachment, attachmentsOf, removeAttachment } from './attachments.js';
import { findSlide, listSlides, requireSlide } from './lookup.js';

export interface RemoveOptions {
  /** Remove the slide's features and annotations too. */
  withAttachments?: boolean | undefined;
  /** Told if the labels can't be read, so that the slide's row stays. Without it, that fails the removal. */
  onWarning?: ((message: string) => void) | undefined;
}

export const describeAttachments = (id: string, attachments: readonly Attachment[]): string =>
  `"${id}" has ${attachments.map(({ kind, details }) => `${kind} in "${details.collection}"`).join(', ')}.`;

export async function removeSlide(storage: Storage, id: string, options: RemoveOptions): Promise<void> {
  // A newer Tilehouse may have upgraded the store since it was opened.
  await readLayout(storage.backend);
  const attachments = await attachmentsOf(storage, id);
  if (attachments.length > 0 && !options.withAttachments) {
    throw new ConflictError(
      `${describeAttachments(id, attachments)} To remove those too, give --yes, or over HTTP and in the library ` +
        'withAttachments.',
    );
  }
  // These go first, so that an interrupted removal leaves none that a later slide of this id would inherit.
  const hadLabels = await removeLabels(storage, id).catch((error: unknown) => {
    if (!(error instanceof StoreError && options.onWarning)) throw error;
    options.onWarning(`Any labels of "${id}" stay on the disk. ${error.message}`);
    return false;
  });
  for (const attachment of attachments) await removeAttachment(storage, attachment);
  if ((hadLabels || attachments.length > 0) && !(await findSlide(storage, id))) return;

  // Asked first as well, so that a wrong id writes nothing, not even a lock file.
  await requireSlide(storage, id);
  await withItem(storage.backend, { manifestKey: itemManifestKey(id), id }, async (writer) => {
    await requireSlide(storage, id);
    await writer.remove(slideFolders(id));
  });
  // Takes the id out of the catalog too.
  await listSlides(storage);
}

import { withItem } from '../../storage/commit.js';
import { readLayout } from '../../storage/layout.js';
import { itemManifestKey } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { slideFolders } from '../../storage/tiles/schemes.js';
import { listSlides, requireSlide } from './lookup.js';

export async function removeSlide(storage: Storage, id: string): Promise<void> {
  // A newer Tilehouse may have upgraded the store since it was opened.
  await readLayout(storage.backend);
  // Asked first as well, so that a wrong id writes nothing, not even a lock file.
  await requireSlide(storage, id);
  await withItem(storage.backend, { manifestKey: itemManifestKey(id), id }, async (writer) => {
    await requireSlide(storage, id);
    await writer.remove(slideFolders(id));
  });
  // Takes the id out of the catalog too.
  await listSlides(storage);
}

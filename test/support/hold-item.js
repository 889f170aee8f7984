import { withItem } from '../../storage/commit.js';
import { itemManifestKey } from '../../storage/manifest.js';

/** Makes ingests of `id` wait, as another writer would, until the function that it gives is called. */
export const holdItem = ({ storage }, id) =>
  new Promise((held) => {
    void withItem(storage.backend, { manifestKey: itemManifestKey(id), id }, () => new Promise(held));
  });

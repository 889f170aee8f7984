import { withScratch } from '../../../storage/commit.js';
import type { Locator } from '../../../storage/tiles/read-tiles.js';
import { checkClaim, claimSet } from '../../features/extract/settings.js';
import type { Store } from '../../store.js';
import type { ImportPlan } from '../import/run-plan.js';
import { PIXELS_SET, pixelSettings } from './pixels.js';
import { placeOf, type Revision, storeVectors } from './store-vectors.js';

/**
 * Imports images and makes their grey vectors from the same decoding. The images are committed first, so a repeat
 * after a failure between the two commits makes only the vectors.
 */
export async function importWithFeatures<Report extends Revision>(
  store: Store,
  options: { id: string; features?: boolean | string | undefined; signal?: AbortSignal | undefined },
  importImages: (vectors: ImportPlan['vectors']) => Promise<Report>,
): Promise<Report & { features: { set: string; added: number; rows: number } }> {
  const { id, features, signal } = options;
  const { backend } = store.storage;
  const set = typeof features === 'string' ? features : PIXELS_SET;
  const settings = await checkClaim(store, set, pixelSettings());

  return withScratch(backend, async (folder) => {
    const locators: Locator[] = [];
    const report = await importImages({ folder, locators });
    if (locators.length === 0) {
      const result = (await store.features.extract(set, { imageSets: [id], signal })).results[0]!;
      if (result.status === 'failed') throw result.error;
      return { ...report, features: { set, added: result.added, rows: result.rows } };
    }

    const staged = locators.map((locator, imageIndex) => ({ ...placeOf(imageIndex), ...locator }));
    await claimSet(store, set, settings);
    const { added, rows } = await storeVectors(store, set, report, [], { staged, signal });
    return { ...report, features: { set, added, rows } };
  });
}

import { ConflictError, counted } from '../../storage/errors.js';
import { Share } from '../features/read.js';
import { findShare, requireSet } from '../features/sets.js';
import { boundGroups } from '../images/assign-splits.js';
import { PIXELS_SET } from '../images/features/pixels.js';
import { describeLeaks, findLeaks } from '../images/leaks.js';
import type { ImageSetManifest } from '../images/details.js';
import { isStale } from '../slides/attachments.js';
import type { Store } from '../store.js';
import type { ModelInfo } from './details.js';
import { checkFitOptions, fitExamples, type FitOptions } from './fit.js';
import { checkModelName } from './stored.js';

export interface FitImagesOptions extends FitOptions {
  /** The feature set. By default the 150 × 150 grey pixels, which are made if they are missing or stale. */
  set?: string | undefined;
}

export async function fitImages(store: Store, id: string, options: FitImagesOptions): Promise<ModelInfo> {
  const { set = PIXELS_SET, name = `${id}-${options.model}` } = options;
  checkFitOptions(options);
  const { manifest, rows } = await store.images.open(id);
  await checkModelName(store.storage, name);
  const vectors = new Map((await shareOf(store, manifest, options)).rows.map((row) => [row.x, row]));
  const groups = new Map<number, string>();
  for (const members of boundGroups(rows)) {
    const { patient, hash } = rows[members[0]!]!;
    for (const at of members) groups.set(at, patient ?? hash);
  }
  const examples = rows.flatMap(({ imageIndex, path, label, split }, at) => {
    const vector = vectors.get(imageIndex);
    return vector ? { fileID: id, vector, path, label, split, group: groups.get(at)! } : [];
  });
  const warnings = describeLeaks(findLeaks(rows));
  if (examples.length < rows.length)
    warnings.push(
      `Left out, for lack of a vector in "${set}": ${counted(rows.length - examples.length, 'image')}.`,
    );
  const imageSet = { id, generation: manifest.generation };
  return fitExamples(
    store,
    { name, featureSet: set, imageSet, target: 'label', examples, warnings },
    options,
  );
}

async function shareOf(store: Store, images: ImageSetManifest, options: FitImagesOptions): Promise<Share> {
  const { storage } = store;
  const { set = PIXELS_SET, signal, onProgress } = options;
  let share = await findShare(storage, set, images.id);
  if (options.set === undefined && (!share?.details.complete || (await isStale(storage, share)))) {
    const { results } = await store.features.extract(set, {
      imageSets: [images.id],
      signal,
      onProgress: (done, total) => onProgress?.(done / total / 2, 'making vectors'),
    });
    for (const result of results) if (result.status === 'failed') throw result.error;
    share = await findShare(storage, set, images.id);
  }
  await requireSet(storage, set);
  if (share && !(await isStale(storage, share))) return Share.open(storage, share);
  throw new ConflictError(
    `Feature set "${set}" has no current vectors of "${images.id}". Make them with \`tilehouse features extract\`.`,
  );
}

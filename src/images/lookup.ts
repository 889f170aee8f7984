import { NotFoundError } from '../../storage/errors.js';
import { itemManifestKey, ITEMS_FOLDER } from '../../storage/manifest.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { type ImageSetManifest, isImageSet } from './details.js';

/** The image set that has this id, or one that differs from it only in letter case. */
export async function findImageSetIgnoringCase(
  storage: Storage,
  id: string,
): Promise<ImageSetManifest | undefined> {
  const manifest = problemWithId(id) ? undefined : await storage.catalog.get(itemManifestKey(id));
  return isImageSet(manifest) ? manifest : undefined;
}

export async function findImageSet(storage: Storage, id: string): Promise<ImageSetManifest | undefined> {
  const manifest = await findImageSetIgnoringCase(storage, id);
  return manifest?.id === id ? manifest : undefined;
}

export async function requireImageSet(storage: Storage, id: string): Promise<ImageSetManifest> {
  const manifest = await findImageSetIgnoringCase(storage, id);
  if (manifest?.id === id) return manifest;
  const advice = manifest
    ? `Did you mean "${manifest.id}"?`
    : '`tilehouse ls` and /v1/image-sets list the ids.';
  throw new NotFoundError(`There is no image set "${id}". ${advice}`);
}

export async function listImageSets(storage: Storage): Promise<ImageSetManifest[]> {
  return (await storage.catalog.list(ITEMS_FOLDER)).filter(isImageSet);
}

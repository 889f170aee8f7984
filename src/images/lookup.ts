import type { Storage } from '../../storage/storage.js';
import { findItemIgnoringCase, listItems, requireItem } from '../items/lookup.js';
import { IMAGE_SET_KIND, type ImageSetManifest, isImageSet } from './details.js';

/** The image set that has this id, or one that differs from it only in letter case. */
export async function findImageSetIgnoringCase(
  storage: Storage,
  id: string,
): Promise<ImageSetManifest | undefined> {
  const manifest = await findItemIgnoringCase(storage, id);
  return isImageSet(manifest) ? manifest : undefined;
}

export async function findImageSet(storage: Storage, id: string): Promise<ImageSetManifest | undefined> {
  const manifest = await findImageSetIgnoringCase(storage, id);
  return manifest?.id === id ? manifest : undefined;
}

export const requireImageSet = (storage: Storage, id: string): Promise<ImageSetManifest> =>
  requireItem(storage, id, IMAGE_SET_KIND);

export const listImageSets = (storage: Storage): Promise<ImageSetManifest[]> =>
  listItems(storage, IMAGE_SET_KIND);

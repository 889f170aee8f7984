import type { Storage } from '../../storage/storage.js';
import { findItemIgnoringCase, listItems, requireItem } from '../items/lookup.js';
import { isSlide, type SlideManifest } from './details.js';

/** The slide that has this id, or one that differs from it only in letter case. */
export async function findSlideIgnoringCase(
  storage: Storage,
  id: string,
): Promise<SlideManifest | undefined> {
  const manifest = await findItemIgnoringCase(storage, id);
  return isSlide(manifest) ? manifest : undefined;
}

export async function findSlide(storage: Storage, id: string): Promise<SlideManifest | undefined> {
  const manifest = await findSlideIgnoringCase(storage, id);
  return manifest?.id === id ? manifest : undefined;
}

export const requireSlide = (storage: Storage, id: string): Promise<SlideManifest> =>
  requireItem(storage, id, 'slide');

export const listSlides = (storage: Storage): Promise<SlideManifest[]> => listItems(storage, 'slide');

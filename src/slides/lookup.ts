import { LRUCache } from 'lru-cache';
import { NotFoundError } from '../../storage/errors.js';
import { itemManifestKey, ITEMS_FOLDER } from '../../storage/manifest.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { isSlide, type SlideManifest } from './details.js';

/** Checking and escaping an id would take a twentieth of a tile request. Empty for an id that no slide can have. */
const manifestKeys = new LRUCache<string, string>({
  maxSize: 2 ** 20,
  sizeCalculation: (_key, id) => id.length + 32,
  memoMethod: (id) => (problemWithId(id) ? '' : itemManifestKey(id)),
});

/** The slide that has this id, or one that differs from it only in letter case. */
export async function findSlideIgnoringCase(
  storage: Storage,
  id: string,
): Promise<SlideManifest | undefined> {
  const key = manifestKeys.memo(id);
  const manifest = key ? await storage.catalog.get(key) : undefined;
  return isSlide(manifest) ? manifest : undefined;
}

export async function findSlide(storage: Storage, id: string): Promise<SlideManifest | undefined> {
  const manifest = await findSlideIgnoringCase(storage, id);
  return manifest?.id === id ? manifest : undefined;
}

export async function requireSlide(storage: Storage, id: string): Promise<SlideManifest> {
  const manifest = await findSlideIgnoringCase(storage, id);
  if (manifest?.id === id) return manifest;
  throw noSuchSlide(id, manifest?.id);
}

function noSuchSlide(id: string, similarId?: string): NotFoundError {
  const advice = similarId ? `Did you mean "${similarId}"?` : '`tilehouse ls` and /v1/slides list the ids.';
  return new NotFoundError(`There is no slide "${id}". ${advice}`);
}

export async function listSlides(storage: Storage): Promise<SlideManifest[]> {
  return (await storage.catalog.list(ITEMS_FOLDER)).filter(isSlide);
}

import type { SlideManifest } from '../src/slides/details.js';
import { requireSlide } from '../src/slides/lookup.js';
import type { Storage } from '../storage/storage.js';

const lookups = new Map<Storage, Map<string, Promise<SlideManifest>>>();

/**
 * Requests that the event loop picks up together share one look at a slide's manifest. All had arrived before that
 * look, so each still sees every commit that came before it.
 */
export function slideThisTurn(storage: Storage, id: string): Promise<SlideManifest> {
  if (lookups.size === 0) setImmediate(() => lookups.clear());
  let byId = lookups.get(storage);
  if (!byId) lookups.set(storage, (byId = new Map<string, Promise<SlideManifest>>()));
  let lookup = byId.get(id);
  if (!lookup) byId.set(id, (lookup = requireSlide(storage, id)));
  return lookup;
}

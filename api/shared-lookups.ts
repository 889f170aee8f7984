import type { SlideManifest } from '../src/slides/details.js';
import { requireSlide } from '../src/slides/lookup.js';
import type { Storage } from '../storage/storage.js';

let waiting:
  { turnEnd: Promise<void>; lookups: Map<Storage, Map<string, Promise<SlideManifest>>> } | undefined;

/**
 * Requests that the event loop picks up together share one look at a slide's manifest. It is taken after all have
 * arrived, so each still sees every commit that came before it.
 */
export function slideThisTurn(storage: Storage, id: string): Promise<SlideManifest> {
  const { turnEnd, lookups } = (waiting ??= {
    turnEnd: new Promise((resolve) => setImmediate(() => resolve((waiting = undefined)))),
    lookups: new Map<Storage, Map<string, Promise<SlideManifest>>>(),
  });
  let byId = lookups.get(storage);
  if (!byId) lookups.set(storage, (byId = new Map<string, Promise<SlideManifest>>()));
  let lookup = byId.get(id);
  if (!lookup) byId.set(id, (lookup = turnEnd.then(() => requireSlide(storage, id))));
  return lookup;
}

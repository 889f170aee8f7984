import { LRUCache } from 'lru-cache';
import type { Raster } from '../imaging/raster.js';
import { Slots } from '../jobs/slots.js';
import { machineMemoryBytes } from '../limits.js';

/** Room for the four tiles of 8,192 pixels that meet at a corner. */
const CACHE_BYTES = Math.min(2 ** 30, Math.floor(machineMemoryBytes() / 8));
const IDLE_MS = 120_000;

/** Each decoding holds a tile's bytes and pixels, which the cache doesn't count yet. */
const decodings = new Slots(2);

const cache = new LRUCache<string, Raster, () => Promise<Raster>>({
  maxSize: CACHE_BYTES,
  // A tile that is larger than the cache is kept alone.
  sizeCalculation: ({ data }) => Math.min(CACHE_BYTES, data.length),
  ttl: IDLE_MS,
  ttlAutopurge: true,
  updateAgeOnGet: true,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => decodings.run(context),
});

/**
 * A large tile's pixels, which the caller must not change. A viewer asks for hundreds of small parts of one, and
 * they share one decoding.
 */
export function decodedTile(key: string, decode: () => Promise<Raster>): Promise<Raster> {
  return cache.forceFetch(key, { context: decode });
}

import type { ServerResponse } from 'node:http';
import { LRUCache } from 'lru-cache';
import { type DeepZoomTile, renderDeepZoomTile, storedDeepZoomTile } from '../src/slides/deep-zoom.js';
import type { StoredSlide } from '../src/slides/stored-slide.js';
import { sharedRendering } from './operation/turns.js';
import { responseMemory } from './response-memory.js';

const CACHE_BYTES = 128 * 2 ** 20;

const cache = new LRUCache<string, Buffer, () => Promise<Buffer>>({
  maxSize: CACHE_BYTES,
  sizeCalculation: (bytes) => bytes.length + 256,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => context(),
});

/** Kept by generation, so a replaced slide's tiles are never found again. Requests for one tile share its rendering. */
export const renderedOnce = (
  slide: StoredSlide,
  variant: string,
  response: ServerResponse,
  render: () => Promise<Buffer>,
  pixels?: number,
): Promise<Buffer> =>
  cache.forceFetch(slide.manifest.generation + variant, {
    context: () => sharedRendering(response, render, pixels),
  });

export const deepZoomVariant = ({ level, column, row, icc, codec }: DeepZoomTile): string =>
  `-dz${level}-${column}-${row}${icc ? `-${icc}` : ''}.${codec}`;

/** A tile of the grid that DeepZoom and IIIF share, as the body of `response`. */
export async function viewerTile(
  slide: StoredSlide,
  tile: DeepZoomTile,
  response: ServerResponse,
): Promise<Buffer> {
  return (
    (await storedDeepZoomTile(slide, tile, responseMemory(response))) ??
    renderedOnce(slide, deepZoomVariant(tile), response, () => renderDeepZoomTile(slide, tile))
  );
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { parse as parseQuery } from 'node:querystring';
import { LRUCache } from 'lru-cache';
import { type Codec, imageTypes } from '../src/imaging/image-types.js';
import {
  deepZoomLayout,
  type DeepZoomTile,
  renderDeepZoomTile,
  storedDeepZoomTile,
} from '../src/slides/deep-zoom.js';
import type { StoredSlide } from '../src/slides/stored-slide.js';
import type { Store } from '../src/store.js';
import { sendFromSlide } from './caching.js';
import { colourQuery } from './images.js';
import { parse } from './parameters.js';

const RENDERED_CACHE_BYTES = 128 * 2 ** 20;

/** Keyed by generation, so a replaced slide's tiles are never found again. Requests for one tile share its rendering. */
const rendered = new LRUCache<string, Buffer, { slide: StoredSlide; tile: DeepZoomTile }>({
  maxSize: RENDERED_CACHE_BYTES,
  sizeCalculation: (bytes) => bytes.length + 256,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => renderDeepZoomTile(context.slide, context.tile),
});

/** GET /dzi/{id}.dzi */
export function answerDeepZoomDescriptor(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
  [id]: (string | undefined)[],
): Promise<void> {
  return sendFromSlide(store, { request, response, id: id! }, async ({ manifest }) => {
    const { width, height, tileSize, codec } = deepZoomLayout(manifest);
    const xml =
      '<?xml version="1.0" encoding="UTF-8"?>\n' +
      `<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="${codec}" Overlap="0" TileSize="${tileSize}">` +
      `<Size Width="${width}" Height="${height}"/></Image>\n`;
    return { mediaType: 'application/xml', bytes: Buffer.from(xml) };
  });
}

/** GET /dzi/{id}_files/{level}/{column}_{row}.{format} */
export function answerDeepZoomTile(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
  [id, level, column, row, extension]: (string | undefined)[],
  queryString: string,
): Promise<void> {
  const codec = extension === 'jpg' ? 'jpeg' : (extension as Codec);
  const { icc } = queryString.includes('icc') ? parse(colourQuery, parseQuery(queryString)) : {};
  const tile = { level: Number(level), column: Number(column), row: Number(row), codec, icc };
  const variant = `-dz${tile.level}-${tile.column}-${tile.row}${icc ? `-${icc}` : ''}.${codec}`;
  return sendFromSlide(store, { request, response, id: id!, variant }, async (slide) => ({
    mediaType: imageTypes[codec].mediaType,
    bytes:
      (await storedDeepZoomTile(slide, tile)) ??
      (await rendered.forceFetch(slide.manifest.generation + variant, { context: { slide, tile } })),
  }));
}

import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { CODECS, imageTypes } from '../src/imaging/image-types.js';
import {
  deepZoomLayout,
  type DeepZoomTile,
  renderDeepZoomTile,
  storedDeepZoomTile,
} from '../src/slides/deep-zoom.js';
import type { StoredSlide } from '../src/slides/stored-slide.js';
import { sendFromSlide } from './caching.js';
import { colourQuery, IMAGES } from './images.js';
import { choice, integer } from './parameters.js';
import { media, route } from './route.js';

const RENDERED_CACHE_BYTES = 128 * 2 ** 20;

/** Keyed by generation, so a replaced slide's tiles are never found again. Requests for one tile share its rendering. */
const rendered = new LRUCache<string, Buffer, { slide: StoredSlide; tile: DeepZoomTile }>({
  maxSize: RENDERED_CACHE_BYTES,
  sizeCalculation: (bytes) => bytes.length + 256,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => renderDeepZoomTile(context.slide, context.tile),
});

const descriptorRoute = route({
  method: 'GET',
  path: '/dzi/{id}.dzi',
  name: 'readDeepZoomDescriptor',
  summary: 'The DeepZoom descriptor, for OpenSeadragon.',
  responses: { 200: media('application/xml') },
  answer: ({ store, request, response, params: { id } }) =>
    sendFromSlide(store, { request, response, id }, async ({ manifest }) => {
      const { width, height, tileSize, codec } = deepZoomLayout(manifest);
      const xml =
        '<?xml version="1.0" encoding="UTF-8"?>\n' +
        `<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="${codec}" Overlap="0" TileSize="${tileSize}">` +
        `<Size Width="${width}" Height="${height}"/></Image>\n`;
      return { mediaType: 'application/xml', bytes: Buffer.from(xml) };
    }),
});

const tileRoute = route({
  method: 'GET',
  path: '/dzi/{id}_files/{level}/{column}_{row}.{format}',
  name: 'readDeepZoomTile',
  summary: "A DeepZoom tile, with no overlap. DeepZoom's level 0 is one pixel.",
  params: z.object({ level: integer, column: integer, row: integer, format: choice(CODECS) }),
  query: colourQuery,
  responses: { 200: IMAGES },
  answer({ store, request, response, params: { id, level, column, row, format: codec }, query: { icc } }) {
    const tile = { level, column, row, codec, icc };
    const variant = `-dz${tile.level}-${tile.column}-${tile.row}${icc ? `-${icc}` : ''}.${codec}`;
    return sendFromSlide(store, { request, response, id, variant }, async (slide) => ({
      mediaType: imageTypes[codec].mediaType,
      bytes:
        (await storedDeepZoomTile(slide, tile)) ??
        (await rendered.forceFetch(slide.manifest.generation + variant, { context: { slide, tile } })),
    }));
  },
});

export const deepZoomRoutes = [tileRoute, descriptorRoute];

import { z } from 'zod';
import { CODECS, imageTypes } from '../src/imaging/image-types.js';
import { deepZoomLayout } from '../src/slides/deep-zoom.js';
import { sendFromSlide } from './caching.js';
import { colourQuery, IMAGES } from './images.js';
import { choice, integer } from './parameters.js';
import { deepZoomVariant, viewerTile } from './rendered-tiles.js';
import { media, route } from './route.js';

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
    const variant = deepZoomVariant(tile);
    return sendFromSlide(store, { request, response, id, variant }, async (slide) => ({
      mediaType: imageTypes[codec].mediaType,
      bytes: await viewerTile(slide, tile, response),
    }));
  },
});

export const deepZoomRoutes = [tileRoute, descriptorRoute];

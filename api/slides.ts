import { z } from 'zod';
import { removeItem } from '../src/items/remove.js';
import { describeLabels } from '../src/metadata/stored.js';
import { encodeResult, OUTPUT_FORMATS } from '../src/query/output/index.js';
import { tileResult } from '../src/query/tile-result.js';
import { readIccProfile } from '../src/slides/colour.js';
import { ASSOCIATED_IMAGES, describeSlide } from '../src/slides/details.js';
import { readAssociatedImage, readIdentifiers } from '../src/slides/identifiers.js';
import { checkRegionSize, readRegion } from '../src/slides/region.js';
import { selectTiles } from '../src/slides/select-tiles.js';
import { withCurrentSlide } from '../src/slides/stored-slide.js';
import { primed } from '../src/query/result.js';
import { crc32 } from '../storage/checksum.js';
import { NotFoundError } from '../storage/errors.js';
import { Visit } from './access/visit.js';
import { sendJson } from './bodies.js';
import { answeredFromCache, cacheHeaders, sendFromSlide, varying } from './caching.js';
import { colourQuery, imageContent, imageFormat, PIXELS } from './images.js';
import { exchangeOf } from './operation/exchange.js';
import { holdTurn, rendering } from './operation/turns.js';
import { choice, decimal, flag, integer, rectangle } from './parameters.js';
import { acceptedFormat, resultContents, sendResult } from './results.js';
import { json, media, route } from './route.js';
import { slideInfo, slideSummary } from './schemas/slides.js';
import { uploadRoute } from './slide-upload.js';
import { thumbnailContent } from './thumbnails.js';

const tilesQuery = z.object({
  from: integer.optional(),
  to: integer.optional(),
  bbox: rectangle.optional(),
  format: choice(OUTPUT_FORMATS).optional(),
});

const regionQuery = colourQuery.extend({
  level: integer.optional(),
  mpp: decimal.optional(),
  x: integer,
  y: integer,
  width: integer,
  height: integer,
  format: imageFormat.default('png'),
});

const thumbnailQuery = colourQuery.extend({
  size: integer.optional(),
  width: integer.optional(),
  height: integer.optional(),
  format: imageFormat.default('jpeg'),
});

/** What identifies a patient stays out of browsers' caches. */
const NEVER_CACHED = { 'Cache-Control': 'no-store' };

const HIDDEN_FROM_LINKS = { metadata: {}, hasIdentifiers: false, associatedImages: [] };

/** Everything under /v1/slides but single tiles, which are direct routes. */
export const slideRoutes = [
  route({
    method: 'GET',
    path: '/v1/slides',
    name: 'listSlides',
    summary: 'The slides, by id.',
    responses: { 200: json(z.array(slideSummary)) },
    answer: async ({ store, response }) => sendJson(response, await store.listSlides()),
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}',
    name: 'describeSlide',
    summary: 'One slide, with its levels and labels.',
    responses: { 200: json(slideInfo) },
    async answer({ store, request, response, params: { id } }) {
      const labels = Visit.of(request).prefix ? HIDDEN_FROM_LINKS : await describeLabels(store.storage, id);
      // Labels change within a generation, and may identify a patient.
      const variant = `-${crc32(Buffer.from(JSON.stringify(labels)))}`;
      await sendFromSlide(store, { request, response, id, variant }, async ({ manifest }) => ({
        mediaType: 'application/json',
        bytes: Buffer.from(JSON.stringify({ ...describeSlide(manifest), ...labels })),
        headers: NEVER_CACHED,
      }));
    },
  }),
  uploadRoute,
  route({
    method: 'DELETE',
    path: '/v1/slides/{id}',
    name: 'removeSlide',
    summary: 'Removes a slide. One with features or annotations needs `withAttachments`.',
    query: z.object({ withAttachments: flag.optional() }),
    responses: { 204: {} },
    async answer({ store, response, params: { id }, query }) {
      await removeItem(store.storage, id, query, 'slide');
      response.writeHead(204).end();
    },
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/tiles/{level}',
    name: 'readTileRange',
    summary: "A level's rows of `tiles` in Z-order: all, a tileIndex range, or those that touch a rectangle.",
    params: z.object({ level: integer }),
    query: tilesQuery,
    responses: { 200: resultContents() },
    async answer({ store, request, response, params: { id, level }, query }) {
      const { format = acceptedFormat(request, 'arrow'), ...selection } = query;
      await holdTurn(response, 'downloads');
      const { result, generation } = await withCurrentSlide(store.storage, id, async (slide) => ({
        result: tileResult(slide, await primed(selectTiles(slide, level, selection))),
        generation: slide.manifest.generation,
      }));
      const headers = {
        ...cacheHeaders(request, generation, `.${format}`),
        Vary: varying(response, 'Accept'),
      };
      if (answeredFromCache(request, response, headers)) return;
      await sendResult(response, format, await encodeResult(result, format), headers);
    },
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/region',
    name: 'readRegion',
    summary:
      "A rectangle of pixels. `x` and `y` are in level-0 pixels; `width` and `height` are the output's.",
    query: regionQuery,
    responses: { 200: PIXELS },
    answer: ({ store, request, response, params: { id }, query: { format, ...region } }) =>
      sendFromSlide(store, { request, response, id }, (slide) => {
        checkRegionSize(region, exchangeOf(response).operation.limits.regionPixels);
        return rendering(response, region.width * region.height, async () =>
          imageContent(await readRegion(slide, region), format),
        );
      }),
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/thumbnail',
    name: 'readThumbnail',
    summary: 'The whole slide, fitted in a box.',
    query: thumbnailQuery,
    responses: { 200: PIXELS },
    answer({ store, request, response, params: { id }, query }) {
      const { format, icc, size, width = size, height = size } = query;
      return sendFromSlide(store, { request, response, id }, (slide) =>
        thumbnailContent(slide, { width, height, icc }, format, response),
      );
    },
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/icc',
    name: 'readIccProfile',
    summary: 'The ICC profile, if the source had one.',
    responses: { 200: media('application/vnd.iccprofile') },
    answer: ({ store, request, response, params: { id } }) =>
      sendFromSlide(store, { request, response, id }, async (slide) => {
        const bytes = await readIccProfile(slide);
        if (!bytes) throw new NotFoundError(`Slide "${id}" has no ICC profile. Take its colours as sRGB.`);
        return { mediaType: 'application/vnd.iccprofile', bytes };
      }),
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/identifiers',
    name: 'readIdentifiers',
    summary: "The source's text fields, if they were kept at ingest.",
    responses: { 200: json(z.record(z.string(), z.string())) },
    answer: ({ store, request, response, params: { id } }) =>
      sendFromSlide(store, { request, response, id }, async (slide) => ({
        mediaType: 'application/json',
        bytes: Buffer.from(JSON.stringify(await readIdentifiers(slide))),
        headers: NEVER_CACHED,
      })),
  }),
  ...ASSOCIATED_IMAGES.map((name) =>
    route({
      method: 'GET',
      path: `/v1/slides/{id}/${name}`,
      name: `read${name[0]!.toUpperCase()}${name.slice(1)}`,
      summary: `The ${name} photograph of the glass, if it was kept at ingest.`,
      responses: { 200: media('image/png') },
      answer: ({ store, request, response, params: { id } }) =>
        sendFromSlide(store, { request, response, id }, async (slide) => ({
          mediaType: 'image/png',
          bytes: await readAssociatedImage(slide, name),
          headers: NEVER_CACHED,
        })),
    }),
  ),
];

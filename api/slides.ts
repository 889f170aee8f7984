import { Router } from 'express';
import { z } from 'zod';
import { CODECS } from '../src/imaging/image-types.js';
import { encodeResult, OUTPUT_FORMATS } from '../src/query/output/index.js';
import { tileResult } from '../src/query/tile-result.js';
import { readIccProfile } from '../src/slides/colour.js';
import { ASSOCIATED_IMAGES, describeSlide, TILINGS } from '../src/slides/details.js';
import { readAssociatedImage, readIdentifiers } from '../src/slides/identifiers.js';
import { ingestStream } from '../src/slides/ingest/upload.js';
import { readRegion, readThumbnail } from '../src/slides/region.js';
import { selectTiles } from '../src/slides/select-tiles.js';
import { withCurrentSlide } from '../src/slides/stored-slide.js';
import { primed } from '../src/query/result.js';
import type { Store } from '../src/store.js';
import { crc32 } from '../storage/checksum.js';
import { NotFoundError } from '../storage/errors.js';
import { answeredFromCache, cacheHeaders, sendFromSlide } from './caching.js';
import { colourQuery, imageContent, imageFormat } from './images.js';
import { choice, decimal, flag, integer, parse, rectangle } from './parameters.js';
import { acceptedFormat, sendResult, whenClientLeaves } from './results.js';

const uploadQuery = z.object({
  replace: flag.optional(),
  keepIdentifiers: flag.optional(),
  mpp: decimal.optional(),
  tiling: choice(TILINGS).optional(),
  tileSize: integer.optional(),
  codec: choice(CODECS).optional(),
});

const tilesQuery = z.object({
  level: integer,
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

/** Everything under /v1/slides but single tiles, which are direct routes. */
export function slideRoutes(store: Store): Router {
  const router = Router();

  router.get('/', async (_request, response) => {
    response.set('Cache-Control', 'private, no-cache').json(await store.listSlides());
  });

  router.get('/:id', async (request, response) => {
    const { id } = request.params;
    const metadata = (await store.metadata.get(id)) ?? {};
    // Labels change within a generation, and may identify a patient.
    const variant = `-${crc32(Buffer.from(JSON.stringify(metadata)))}`;
    await sendFromSlide(store, { request, response, id, variant }, async ({ manifest }) => ({
      mediaType: 'application/json',
      bytes: Buffer.from(JSON.stringify({ ...describeSlide(manifest), metadata })),
      headers: NEVER_CACHED,
    }));
  });

  router.put('/:id', async (request, response) => {
    const options = { ...parse(uploadQuery, request.query), signal: whenClientLeaves(response) };
    const { status, slide } = await ingestStream(store, request.params.id, request, options);
    response.status(status === 'ingested' ? 201 : 200).json(slide);
  });

  router.delete('/:id', async (request, response) => {
    await store.remove(
      request.params.id,
      parse(z.object({ withAttachments: flag.optional() }), request.query),
    );
    response.status(204).end();
  });

  router.get('/:id/tiles/:level', async (request, response) => {
    const query = parse(tilesQuery, { ...request.query, level: request.params.level });
    const { level, format = acceptedFormat(request, 'arrow'), ...selection } = query;
    const { result, generation } = await withCurrentSlide(
      store.storage,
      request.params.id,
      async (slide) => ({
        result: tileResult(slide, await primed(selectTiles(slide, level, selection))),
        generation: slide.manifest.generation,
      }),
    );
    const headers = { ...cacheHeaders(request, generation, `.${format}`), Vary: 'Accept' };
    if (answeredFromCache(request, response, headers)) return;
    await sendResult(response, format, await encodeResult(result, format), headers);
  });

  router.get('/:id/region', (request, response) => {
    const { format, ...region } = parse(regionQuery, request.query);
    return sendFromSlide(store, { request, response, id: request.params.id }, async (slide) =>
      imageContent(await readRegion(slide, region), format),
    );
  });

  router.get('/:id/thumbnail', (request, response) => {
    const { format, icc, size, width = size, height = size } = parse(thumbnailQuery, request.query);
    return sendFromSlide(store, { request, response, id: request.params.id }, async (slide) =>
      imageContent(await readThumbnail(slide, { width, height, icc }), format),
    );
  });

  router.get('/:id/icc', (request, response) =>
    sendFromSlide(store, { request, response, id: request.params.id }, async (slide) => {
      const bytes = await readIccProfile(slide);
      if (!bytes)
        throw new NotFoundError(`Slide "${slide.manifest.id}" has no ICC profile. Take its colours as sRGB.`);
      return { mediaType: 'application/vnd.iccprofile', bytes };
    }),
  );

  router.get('/:id/identifiers', (request, response) =>
    sendFromSlide(store, { request, response, id: request.params.id }, async (slide) => ({
      mediaType: 'application/json',
      bytes: Buffer.from(JSON.stringify(await readIdentifiers(slide))),
      headers: NEVER_CACHED,
    })),
  );

  for (const name of ASSOCIATED_IMAGES) {
    router.get(`/:id/${name}`, (request, response) =>
      sendFromSlide(store, { request, response, id: request.params.id }, async (slide) => ({
        mediaType: 'image/png',
        bytes: await readAssociatedImage(slide, name),
        headers: NEVER_CACHED,
      })),
    );
  }

  return router;
}

import { createHash } from 'node:crypto';
import { Router } from 'express';
import { z } from 'zod';
import { FRAMES, layersOf, originOf } from '../src/annotations/layer.js';
import { requireSlide } from '../src/slides/lookup.js';
import type { Store } from '../src/store.js';
import { answeredFromCache } from './caching.js';
import { choice, flag, parse, rectangle } from './parameters.js';
import { acceptedFormat, sendResult, whenClientLeaves } from './results.js';

/** A parameter that may be repeated. */
const names = z.union([z.string().transform((name) => [name]), z.array(z.string())]);

const readQuery = z.object({
  bbox: rectangle.optional(),
  class: names.optional(),
  layer: names.optional(),
  frame: choice(FRAMES).default('canvas'),
  format: choice(['geojson', 'arrow']).optional(),
});

const uploadQuery = z.object({
  replace: flag.optional(),
  frame: choice(FRAMES).optional(),
  encoding: z.string().optional(),
});

/** Everything under /v1/slides/{id}/annotations. */
export function annotationRoutes(store: Store): Router {
  const router = Router();
  const { storage, annotations } = store;

  router.get('/:id/annotations/layers', async (request, response) => {
    response.set('Cache-Control', 'private, no-cache').json(await annotations.list(request.params.id));
  });

  router.get(['/:id/annotations', '/:id/annotations/layers/:layer'], async (request, response) => {
    const { id, ...named } = request.params as { id: string; layer?: string };
    const query = parse(readQuery, { ...request.query, ...named });
    const { bbox, frame, format = acceptedFormat(request, 'json') } = query;
    const slide = await requireSlide(storage, id);
    const layers = await layersOf(storage, id, query.layer);
    const versions = [format, ...[slide, ...layers].map(({ generation }) => generation)];
    const headers = {
      ETag: `"${createHash('sha256').update(versions.join()).digest('hex').slice(0, 32)}"`,
      'Cache-Control': 'private, no-cache',
      Vary: 'Accept',
    };
    if (answeredFromCache(request, response, headers)) return;
    const selection = { bbox, classes: query.class?.map((name) => name || null) };
    if (format === 'arrow') {
      const { writeArrow } = await import('../src/annotations/write-arrow.js');
      return sendResult(response, 'arrow', writeArrow(storage.backend, layers, selection), headers);
    }
    const { writeGeoJson } = await import('../src/annotations/write-geojson.js');
    const parts = writeGeoJson(storage.backend, layers, selection, { frame, origin: originOf(slide, frame) });
    await sendResult(response, { mediaType: 'application/geo+json', extension: 'geojson' }, parts, headers);
  });

  router.put('/:id/annotations/layers/:layer', async (request, response) => {
    const { id, layer } = request.params;
    const options = { ...parse(uploadQuery, request.query), layer, signal: whenClientLeaves(response) };
    const result = await annotations.import(id, request, options);
    response.status(result.status === 'imported' ? 201 : 200).json(result);
  });

  router.delete('/:id/annotations/layers/:layer', async (request, response) => {
    await annotations.remove(request.params.id, request.params.layer);
    response.status(204).end();
  });

  return router;
}

import { z } from 'zod';
import { FRAMES, layersOf, originOf } from '../src/annotations/layer.js';
import { requireSlide } from '../src/slides/lookup.js';
import { sendJson } from './bodies.js';
import { answeredFromCache, etagOf, varying } from './caching.js';
import { choice, flag, rectangle } from './parameters.js';
import { acceptedFormat, resultContents, sendResult, whenClientLeaves } from './results.js';
import { type Call, json, media, route } from './route.js';
import { featureCollection, importedLayer, layerInfo } from './schemas/annotations.js';
import { bodyOf } from './upload-body.js';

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

const SHAPES = { 'application/geo+json': featureCollection, ...resultContents(['arrow']) };
const LAYER_PATH = '/v1/slides/{id}/annotations/layers/{layer}';

export const annotationRoutes = [
  route({
    method: 'GET',
    path: '/v1/slides/{id}/annotations',
    name: 'readAnnotations',
    summary: "A slide's annotations. `class` and `layer` may be repeated.",
    query: readQuery,
    responses: { 200: SHAPES },
    answer: sendAnnotations,
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/annotations/layers',
    name: 'listLayers',
    summary: "A slide's layers of annotations, by name.",
    responses: { 200: json(z.array(layerInfo)) },
    answer: async ({ store, response, params }) =>
      sendJson(response, await store.annotations.list(params.id)),
  }),
  route({
    method: 'GET',
    path: LAYER_PATH,
    name: 'readLayer',
    summary: "One layer's annotations.",
    query: readQuery.omit({ layer: true }),
    responses: { 200: SHAPES },
    answer: (call) => sendAnnotations({ ...call, query: { ...call.query, layer: [call.params.layer] } }),
  }),
  route({
    method: 'PUT',
    path: LAYER_PATH,
    name: 'importLayer',
    summary: 'Stores QuPath GeoJSON, ASAP XML or ImageScope XML as a layer.',
    query: uploadQuery,
    accepts: media('application/geo+json', 'application/xml'),
    responses: { 200: json(importedLayer), 201: json(importedLayer) },
    async answer({ store, response, params: { id, layer }, query }) {
      const options = { ...query, layer, signal: whenClientLeaves(response) };
      const result = await store.annotations.import(id, bodyOf(response, 'imports'), options);
      sendJson(response, result, result.status === 'imported' ? 201 : 200);
    },
  }),
  route({
    method: 'DELETE',
    path: LAYER_PATH,
    name: 'removeLayer',
    summary: 'Removes a layer.',
    responses: { 204: {} },
    async answer({ store, response, params: { id, layer } }) {
      await store.annotations.remove(id, layer);
      response.writeHead(204).end();
    },
  }),
];

async function sendAnnotations(call: Call<{ id: string }, z.infer<typeof readQuery>>): Promise<void> {
  const { request, response, query } = call;
  const { storage } = call.store;
  const { bbox, frame, format = acceptedFormat(request, 'json') } = query;
  const slide = await requireSlide(storage, call.params.id);
  const layers = await layersOf(storage, slide.id, query.layer);
  const versions = [format, ...[slide, ...layers].map(({ generation }) => generation)];
  const headers = {
    ETag: etagOf(versions.join()),
    'Cache-Control': 'private, no-cache',
    Vary: varying(response, 'Accept'),
  };
  if (answeredFromCache(request, response, headers)) return;
  const selection = { bbox, classes: query.class?.map((name) => name || null) };
  if (format === 'arrow') {
    const { writeArrow } = await import('../src/annotations/write-arrow.js');
    return sendResult(response, 'arrow', writeArrow(storage, layers, selection), headers);
  }
  const { writeGeoJson } = await import('../src/annotations/write-geojson.js');
  const parts = writeGeoJson(storage, layers, selection, { frame, origin: originOf(slide, frame) });
  await sendResult(response, { mediaType: 'application/geo+json', extension: 'geojson' }, parts, headers);
}

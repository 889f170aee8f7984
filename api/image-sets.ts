import { z } from 'zod';
import { checkWhole } from '../src/arguments.js';
import { IMAGE_SET_KIND, SPLITS } from '../src/images/details.js';
import { removeItem } from '../src/items/remove.js';
import { sendJson } from './bodies.js';
import { answeredFromCache, cacheHeaders } from './caching.js';
import { JOB } from './jobs.js';
import { rendering, withRoomFor } from './operation/turns.js';
import { choice, flag, integer } from './parameters.js';
import { type Call, json, media, route } from './route.js';
import { imageRows, imageSet, imageSetStats, importedImages, splitImages } from './schemas/image-sets.js';
import { runUpload } from './uploads.js';

const SET_PATH = '/v1/image-sets/{id}';
const imageParams = z.object({ imageIndex: integer });

export const imageSetRoutes = [
  route({
    method: 'GET',
    path: '/v1/image-sets',
    name: 'listImageSets',
    summary: 'The image sets, by id.',
    responses: { 200: json(z.array(imageSet)) },
    answer: async ({ store, response }) => sendJson(response, await store.images.list()),
  }),
  route({
    method: 'GET',
    path: SET_PATH,
    name: 'describeImageSet',
    summary: 'One image set.',
    responses: { 200: json(imageSet) },
    answer: async ({ store, response, params }) => sendJson(response, await store.images.info(params.id)),
  }),
  route({
    method: 'PUT',
    path: SET_PATH,
    name: 'uploadImageSet',
    summary:
      'Imports the body, a zip archive. With `Prefer: respond-async`, answers with the job once the body is saved.',
    query: z.object({ replace: flag.optional(), patient: z.string('must be given once').optional() }),
    accepts: media('application/zip'),
    responses: { 200: json(importedImages), 201: json(importedImages), 202: JOB },
    async answer({ request, response, params: { id }, query }) {
      const result = await runUpload(request, response, 'importImages', { id, ...query });
      if (result) sendJson(response, result, result['status'] === 'imported' ? 201 : 200);
    },
  }),
  route({
    method: 'DELETE',
    path: SET_PATH,
    name: 'removeImageSet',
    summary: 'Removes an image set.',
    query: z.object({ withAttachments: flag.optional() }),
    responses: { 204: {} },
    async answer({ store, response, params: { id }, query }) {
      await removeItem(store.storage, id, query, IMAGE_SET_KIND);
      response.writeHead(204).end();
    },
  }),
  route({
    method: 'PUT',
    path: `${SET_PATH}/split`,
    name: 'splitImageSet',
    summary: 'Divides each class into train, validation and test.',
    body: z.strictObject({
      seed: z.int('must be a whole number').optional(),
      validation: z.number('must be a number').optional(),
      test: z.number('must be a number').optional(),
      keepTest: z.boolean('must be true or false').optional(),
      patient: z.string('must be text').nullish(),
    }),
    responses: { 200: json(splitImages) },
    answer: async ({ store, response, params, body }) =>
      sendJson(response, await store.images.split(params.id, body)),
  }),
  route({
    method: 'GET',
    path: `${SET_PATH}/stats`,
    name: 'summariseImageSet',
    summary: 'Counts, sizes and intensities, of the whole set and by split and label.',
    responses: { 200: json(imageSetStats) },
    answer: async ({ store, response, params }) => sendJson(response, await store.images.stats(params.id)),
  }),
  route({
    method: 'GET',
    path: `${SET_PATH}/images`,
    name: 'listImages',
    summary: 'Everything about the images but their bytes, by imageIndex.',
    query: z.object({
      split: choice([...SPLITS, 'none']).optional(),
      label: z.string('must be given once').optional(),
      offset: integer.optional(),
      limit: integer.optional(),
    }),
    responses: { 200: json(imageRows) },
    async answer({ store, response, params, query }) {
      const rows = await store.images.rows(params.id, query);
      const { offset = 0, limit = rows.length } = query;
      checkWhole({ offset, limit }, 0);
      sendJson(response, { total: rows.length, images: rows.slice(offset, offset + limit) });
    },
  }),
  route({
    method: 'GET',
    path: `${SET_PATH}/images/{imageIndex}`,
    name: 'readImage',
    summary: "An image's file, byte for byte as it was imported.",
    params: imageParams,
    responses: { 200: media('image/jpeg', 'image/png', 'image/tiff', 'image/webp') },
    answer: (call) => sendImage(call, () => call.store.images.read(call.params.id, call.params.imageIndex)),
  }),
  route({
    method: 'GET',
    path: `${SET_PATH}/images/{imageIndex}/thumbnail`,
    name: 'readImageThumbnail',
    summary: 'An image, upright and at most `size` pixels a side (256 by default).',
    params: imageParams,
    query: z.object({ size: integer.optional() }),
    responses: { 200: media('image/jpeg') },
    answer(call) {
      const { store, params, query } = call;
      return sendImage(call, () => store.images.thumbnail(params.id, params.imageIndex, query.size), 'jpeg');
    },
  }),
];

/** A revision fixes every image of a set, so that is the ETag, and what `?v=` names. */
async function sendImage(
  { store, request, response, params }: Call<{ id: string; imageIndex: number }>,
  read: () => Promise<Uint8Array>,
  format?: string,
): Promise<void> {
  const set = await store.images.open(params.id);
  const row = set.row(params.imageIndex);
  const headers = cacheHeaders(request, set.manifest.details.revision);
  if (answeredFromCache(request, response, headers)) return;
  // A stored file's length is about that of a grey image's pixels, at most.
  const bytes = await (format ? rendering : withRoomFor)(response, row.width * row.height, read);
  response
    .writeHead(200, {
      ...headers,
      'Content-Type': `image/${format ?? row.format}`,
      'Content-Length': bytes.length,
    })
    .end(bytes);
}

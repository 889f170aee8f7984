import { z } from 'zod';
import { removeItem } from '../src/items/remove.js';
import { BITS_FORMATS, encodeBits, encodePicture } from '../src/matrices/encode.js';
import { openRange } from '../src/matrices/lookup.js';
import { NotFoundError } from '../storage/errors.js';
import { sendJson } from './bodies.js';
import { answeredFromCache, cacheHeaders } from './caching.js';
import { holdTurn, rendering } from './operation/turns.js';
import { choice, integer } from './parameters.js';
import { sendResult } from './results.js';
import { json, media, route } from './route.js';
import { matrixSet } from './schemas/matrices.js';

const PATH = '/v1/matrices/{id}';
const BYTES = 'application/octet-stream';

export const matrixRoutes = [
  route({
    method: 'GET',
    path: '/v1/matrices',
    name: 'listMatrixSets',
    summary: 'The sets of measurement matrices, by id.',
    responses: { 200: json(z.array(matrixSet)) },
    answer: async ({ store, response }) => sendJson(response, await store.matrices.list()),
  }),
  route({
    method: 'GET',
    path: PATH,
    name: 'describeMatrixSet',
    summary: 'One set of measurement matrices.',
    responses: { 200: json(matrixSet) },
    answer: async ({ store, response, params }) => sendJson(response, await store.matrices.info(params.id)),
  }),
  route({
    method: 'DELETE',
    path: PATH,
    name: 'removeMatrixSet',
    summary: 'Removes a set of measurement matrices.',
    responses: { 204: {} },
    async answer({ store, response, params }) {
      await removeItem(store.storage, params.id, {}, 'matrixSet');
      response.writeHead(204).end();
    },
  }),
  route({
    method: 'GET',
    path: `${PATH}/bits`,
    name: 'readMatrices',
    summary:
      "A range of matrices as a stream of packed bits: row by row, with the first pixel in a byte's high bit.",
    query: z.object({
      from: integer.optional().describe('The first matrix; 0 by default.'),
      to: integer.optional().describe("The matrix after the last; by default the set's count."),
      format: choice(BITS_FORMATS).optional().describe('`raw` by default.'),
    }),
    responses: { 200: media(BYTES) },
    async answer({ store, request, response, params, query: { format = 'raw', ...wanted } }) {
      const range = await openRange(store.storage, params.id, wanted);
      const headers = cacheHeaders(request, range.source.generation);
      if (answeredFromCache(request, response, headers)) return;
      await holdTurn(response, 'downloads');
      const { bytes, parts } = encodeBits(range, format);
      const type = { mediaType: BYTES, extension: format === 'raw' ? 'bin' : format };
      await sendResult(response, type, parts, { ...headers, 'Content-Length': bytes });
    },
  }),
  route({
    method: 'GET',
    path: `${PATH}/pictures/{n}`,
    name: 'readMatrixPicture',
    summary: 'One matrix as a PNG, with white for 1.',
    params: z.object({ n: integer }),
    responses: { 200: media('image/png') },
    async answer({ store, request, response, params: { id, n } }) {
      const { count, width, height } = await store.matrices.info(id);
      if (n < 0 || n >= count)
        throw new NotFoundError(`"${id}" has no matrix ${n}. Its numbers run from 0 to ${count - 1}.`);
      const range = await openRange(store.storage, id, { from: n, to: n + 1 });
      const headers = cacheHeaders(request, range.source.generation);
      if (answeredFromCache(request, response, headers)) return;
      const png = await rendering(response, width * height, () => encodePicture(range));
      response
        .writeHead(200, { ...headers, 'Content-Type': 'image/png', 'Content-Length': png.length })
        .end(png);
    },
  }),
];

import { z } from 'zod';
import { removeItem } from '../../src/items/remove.js';
import { importOptions } from '../../src/recon/import/options.js';
import { sendJson } from '../bodies.js';
import { JOB } from '../jobs.js';
import { flag } from '../parameters.js';
import { json, media, route } from '../route.js';
import { reconstruction } from '../schemas/reconstructions.js';
import { runUpload } from '../uploads.js';
import { optionQuery } from './parameters.js';
import { valueRoutes } from './values.js';

const PATH = '/v1/reconstructions/{id}';

export const reconstructionRoutes = [
  route({
    method: 'GET',
    path: '/v1/reconstructions',
    name: 'listReconstructions',
    summary: 'The reconstructions, by id.',
    responses: { 200: json(z.array(reconstruction)) },
    answer: async ({ store, response }) => sendJson(response, await store.reconstructions.list()),
  }),
  route({
    method: 'GET',
    path: PATH,
    name: 'describeReconstruction',
    summary: 'One reconstruction.',
    responses: { 200: json(reconstruction) },
    answer: async ({ store, response, params }) =>
      sendJson(response, await store.reconstructions.info(params.id)),
  }),
  route({
    method: 'PUT',
    path: PATH,
    name: 'importReconstruction',
    summary:
      'Stores the body, an array that was computed elsewhere. With `Prefer: respond-async`, answers with the job.',
    query: z.object({
      ...optionQuery(importOptions),
      replace: flag.optional(),
      name: z.string('must be given once').max(200).optional().describe("The file's name, for the record."),
    }),
    accepts: media('application/octet-stream'),
    responses: { 200: json(reconstruction), 201: json(reconstruction), 202: JOB },
    async answer({ request, response, params: { id }, query }) {
      const result = await runUpload(request, response, 'importReconstruction', { ...query, id });
      if (result) sendJson(response, result['reconstruction'], result['status'] === 'stored' ? 201 : 200);
    },
  }),
  route({
    method: 'DELETE',
    path: PATH,
    name: 'removeReconstruction',
    summary: 'Removes a reconstruction, with the measurements that it holds.',
    responses: { 204: {} },
    async answer({ store, response, params }) {
      await removeItem(store.storage, params.id, {}, 'reconstruction');
      response.writeHead(204).end();
    },
  }),
  ...valueRoutes,
];

import { z } from 'zod';
import { removeItem } from '../../src/items/remove.js';
import { sendJson } from '../bodies.js';
import { json, route } from '../route.js';
import { reconstruction } from '../schemas/reconstructions.js';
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

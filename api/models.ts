import { z } from 'zod';
import { SPLITS } from '../src/images/details.js';
import { sendJson } from './bodies.js';
import { choice, flag, integer } from './parameters.js';
import { json, route } from './route.js';
import { model, prediction } from './schemas/models.js';

const MAX_PREDICTIONS = 10_000;

export const modelRoutes = [
  route({
    method: 'GET',
    path: '/v1/models',
    name: 'listModels',
    summary: 'The fitted models, by name: all, or those of one image set.',
    query: z.object({ imageSet: z.string('must be given once').optional() }),
    responses: { 200: json(z.array(model)) },
    answer: async ({ store, response, query }) => sendJson(response, await store.models.list(query)),
  }),
  route({
    method: 'GET',
    path: '/v1/models/{name}',
    name: 'describeModel',
    summary: 'A model, with its metrics on each split.',
    responses: { 200: json(model) },
    answer: async ({ store, response, params }) => sendJson(response, await store.models.info(params.name)),
  }),
  route({
    method: 'GET',
    path: '/v1/models/{name}/predictions',
    name: 'listPredictions',
    summary: "A model's stored predictions, the largest error first.",
    query: z.object({
      split: choice(SPLITS).optional(),
      mistakes: flag.optional(),
      limit: integer
        .refine((limit) => limit <= MAX_PREDICTIONS, `must be at most ${MAX_PREDICTIONS}`)
        .optional(),
    }),
    responses: { 200: json(z.array(prediction)) },
    answer: async ({ store, response, params, query }) =>
      sendJson(response, await store.models.predictions(params.name, query)),
  }),
  route({
    method: 'DELETE',
    path: '/v1/models/{name}',
    name: 'removeModel',
    summary: 'Removes a model and its predictions.',
    responses: { 204: {} },
    async answer({ store, response, params }) {
      await store.models.remove(params.name);
      response.writeHead(204).end();
    },
  }),
];

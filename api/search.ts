import { z } from 'zod';
import { METRICS } from '../src/features/search/request.js';
import { sendJson } from './bodies.js';
import { inTurn } from './operation/turns.js';
import { choice } from './parameters.js';
import { whenClientLeaves } from './results.js';
import { json, route } from './route.js';
import { searchResult } from './schemas/features.js';
import { sqlParameters } from './sql.js';

const optional = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);
const position = z.number('must be a number of level-0 pixels');

const search = z.strictObject({
  // The engine checks the elements, and says which is wrong.
  vector: optional(
    z
      .custom<number[]>(Array.isArray, 'must be a list of numbers')
      .meta({ type: 'array', items: { type: 'number' } }),
  ),
  like: optional(
    z.object(
      { fileID: z.string("must be a slide's id"), x: position, y: position },
      'must be {"fileID", "x", "y"}',
    ),
  ),
  k: optional(z.number('must be a whole number')),
  metric: optional(choice(METRICS)),
  where: optional(z.string('must be the text of a SQL condition')),
  params: optional(sqlParameters),
  exact: optional(z.boolean('must be true or false')),
});

export const searchRoute = route({
  method: 'POST',
  onlyReads: true,
  path: '/v1/features/{set}/search',
  name: 'searchFeatures',
  summary: 'The patches nearest to a vector or to a patch, nearest first.',
  body: search,
  responses: { 200: json(searchResult) },
  async answer({ store, response, params, body }) {
    const signal = whenClientLeaves(response);
    sendJson(
      response,
      await inTurn(response, 'searches', () => store.features.search(params.set, { ...body, signal })),
    );
  },
});

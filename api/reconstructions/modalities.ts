import { z } from 'zod';
import { modalities } from '../../src/recon/modalities.js';
import type { Modality } from '../../src/recon/modality.js';
import { sendJson } from '../bodies.js';
import { json, route } from '../route.js';

const option = z.looseObject({
  type: z.union([z.string(), z.array(z.string())]).describe('A type, or the words to choose from.'),
  about: z.string(),
  reading: z
    .boolean()
    .optional()
    .describe("It decides how inputs are read, so a run with `from` can't give it."),
});

export const modalityRoutes = [
  route({
    method: 'GET',
    path: '/v1/modalities',
    name: 'listModalities',
    summary: 'The kinds of measurement that can be reconstructed, with the options of each.',
    responses: {
      200: json(
        z.array(z.object({ name: z.string(), summary: z.string(), options: z.record(z.string(), option) })),
      ),
    },
    answer: ({ response }) =>
      sendJson(
        response,
        Object.entries<Modality>(modalities).map(([name, { summary, options }]) => ({
          name,
          summary,
          options,
        })),
      ),
  }),
];

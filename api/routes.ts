import { z } from 'zod';
import { sendJson } from './bodies.js';
import { directRoutes } from './direct-routes.js';
import { json, route, type Route } from './route.js';
import { slideRoutes } from './slides.js';

/** Every route that the server has. */
export const routes: Route[] = [
  route({
    method: 'GET',
    path: '/health',
    name: 'checkHealth',
    summary: 'Says that the server is up.',
    responses: { 200: json(z.object({ status: z.literal('ok') })) },
    answer: ({ response }) => sendJson(response, { status: 'ok' }),
  }),
  ...slideRoutes,
  ...directRoutes,
];

import { z } from 'zod';
import { accessRoutes } from './access/routes.js';
import { annotationRoutes } from './annotations.js';
import { sendJson } from './bodies.js';
import { catalogRoutes } from './catalog.js';
import { dicomWebRoutes } from './dicomweb/index.js';
import { directRoutes } from './direct-routes.js';
import { featureRoutes } from './features.js';
import { iiifInfoRoutes } from './iiif/info.js';
import { imageSetRoutes } from './image-sets.js';
import { matrixRoutes } from './matrices.js';
import { metadataRoutes } from './metadata.js';
import { modalityRoutes } from './reconstructions/modalities.js';
import { modelRoutes } from './models.js';
import { describeRoutes } from './openapi.js';
import { operationRoutes } from './operation/routes.js';
import { jobRoutes } from './jobs.js';
import { reconstructionRoutes } from './reconstructions/routes.js';
import { json, route, type Route } from './route.js';
import { slideRoutes } from './slides.js';
import { streamRoutes } from './streams.js';
import { webPageRoute } from './web-page.js';

let document: object | undefined;

/** Every route that the server has. */
export const routes: Route[] = [
  webPageRoute,
  ...operationRoutes,
  route({
    method: 'GET',
    path: '/openapi.json',
    name: 'describeRoutes',
    summary: 'This document.',
    responses: { 200: json(z.looseObject({ openapi: z.string() })) },
    answer: ({ response }) => sendJson(response, (document ??= describeRoutes(routes))),
  }),
  ...accessRoutes,
  ...slideRoutes,
  ...annotationRoutes,
  ...featureRoutes,
  ...imageSetRoutes,
  ...metadataRoutes,
  ...modelRoutes,
  ...modalityRoutes,
  ...reconstructionRoutes,
  ...streamRoutes,
  ...matrixRoutes,
  ...iiifInfoRoutes,
  ...jobRoutes,
  ...catalogRoutes,
  ...dicomWebRoutes,
  ...directRoutes,
];

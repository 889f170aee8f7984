import { promisify } from 'node:util';
import type { OutgoingHttpHeaders } from 'node:http';
import { gzip } from 'node:zlib';
import accepts from 'accepts';
import { z } from 'zod';
import { attachmentsOf } from '../src/slides/attachments.js';
import { slideCatalog } from '../src/slides/catalog.js';
import { sendJson } from './bodies.js';
import { answeredFromCache, etagOf, varying } from './caching.js';
import { json, route } from './route.js';

const catalog = z.object({
  fileID: z.array(z.string()),
  generation: z.array(z.string()),
  width: z.array(z.int()),
  height: z.array(z.int()),
  micronsPerPixel: z.array(z.number().nullable()),
  magnification: z.array(z.number().nullable()),
  vendor: z.array(z.string()),
  storedBytes: z.array(z.int()),
  ingestedAt: z.array(z.string()),
});

const attachment = z.object({ kind: z.enum(['features', 'annotations']), name: z.string() });

export const catalogRoutes = [
  route({
    method: 'GET',
    path: '/v1/catalog',
    name: 'readCatalog',
    summary: 'The main facts of every slide, column by column: a compact form of /v1/slides.',
    responses: { 200: json(catalog) },
    async answer({ store, request, response }) {
      const text = JSON.stringify(await slideCatalog(store.storage));
      const headers: OutgoingHttpHeaders = {
        ETag: `W/${etagOf(text)}`,
        'Cache-Control': 'private, no-cache',
        Vary: varying(response, 'Accept-Encoding'),
      };
      if (answeredFromCache(request, response, headers)) return;
      const compresses = accepts(request).encodings('gzip') === 'gzip';
      const body = compresses ? await promisify(gzip)(text, { level: 3 }) : Buffer.from(text);
      if (compresses) headers['Content-Encoding'] = 'gzip';
      response
        .writeHead(200, { ...headers, 'Content-Type': 'application/json', 'Content-Length': body.length })
        .end(body);
    },
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/attachments',
    name: 'listAttachments',
    summary: 'The feature sets and annotation layers that hold something of a slide, stored or not.',
    responses: { 200: json(z.array(attachment)) },
    async answer({ store, response, params: { id } }) {
      const attachments = await attachmentsOf(store.storage, id);
      sendJson(
        response,
        attachments.map(({ kind, details }) => ({ kind, name: details.collection })),
      );
    },
  }),
];

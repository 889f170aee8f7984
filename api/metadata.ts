import { z } from 'zod';
import { DATE_ORDERS, DECIMAL_MARKS } from '../src/formats/tables/table.js';
import { METADATA_FORMATS } from '../src/metadata/index.js';
import { sendJson } from './bodies.js';
import { choice, flag, parse } from './parameters.js';
import { acceptedFormat, resultContents, sendResult, whenClientLeaves } from './results.js';
import { json, media, route } from './route.js';
import { metadataReport } from './schemas/tables.js';
import { bodyOf } from './upload-body.js';

const text = z.string('must be given once');

const importQuery = z.object({
  replace: flag.optional(),
  idColumn: text.optional(),
  sheet: text.optional(),
  encoding: text.optional(),
  decimal: choice(DECIMAL_MARKS).optional(),
  dateOrder: choice(DATE_ORDERS).optional(),
});

const exportQuery = z.object({ format: choice(METADATA_FORMATS) });

export const metadataRoutes = [
  route({
    method: 'GET',
    path: '/v1/metadata',
    name: 'exportMetadata',
    summary: "The slides' labels, as a table.",
    query: exportQuery.partial(),
    responses: { 200: resultContents(METADATA_FORMATS) },
    async answer({ store, request, response, query }) {
      const { format } = parse(exportQuery, { format: query.format ?? acceptedFormat(request, 'json') });
      await sendResult(response, format, store.metadata.export(format), { 'Cache-Control': 'no-store' });
    },
  }),
  route({
    method: 'PUT',
    path: '/v1/metadata',
    name: 'importMetadata',
    summary: "Merges a table file into the slides' labels. Its format is told from its bytes.",
    query: importQuery,
    accepts: media('application/octet-stream', 'text/csv'),
    responses: { 200: json(metadataReport) },
    async answer({ store, response, query }) {
      const options = { ...query, name: 'the upload', signal: whenClientLeaves(response) };
      const body = bodyOf(response, 'imports');
      sendJson(response, await store.metadata.import(body, options));
    },
  }),
];

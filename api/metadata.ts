import { Router } from 'express';
import { z } from 'zod';
import { DATE_ORDERS, DECIMAL_MARKS } from '../src/formats/tables/table.js';
import { METADATA_FORMATS } from '../src/metadata/index.js';
import type { Store } from '../src/store.js';
import { choice, flag, parse } from './parameters.js';
import { acceptedFormat, sendResult, whenClientLeaves } from './results.js';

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

export function metadataRoutes(store: Store): Router {
  const router = Router();

  router.get('/', async (request, response) => {
    const { format } = parse(exportQuery, { format: acceptedFormat(request, 'json'), ...request.query });
    await sendResult(response, format, store.metadata.export(format), { 'Cache-Control': 'no-store' });
  });

  router.put('/', async (request, response) => {
    const options = {
      ...parse(importQuery, request.query),
      name: 'the upload',
      signal: whenClientLeaves(response),
    };
    // Left whole, so that a body over the limit can still be answered.
    const body = request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
    response.json(await store.metadata.import(body, options));
  });

  return router;
}

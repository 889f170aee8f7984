import { json, type Request, type Response, Router } from 'express';
import { z } from 'zod';
import { describeShare } from '../src/features/details.js';
import { encodeFeatures } from '../src/features/encode.js';
import { importArrow } from '../src/features/import.js';
import { requireSet, requireShare } from '../src/features/sets.js';
import { OUTPUT_FORMATS } from '../src/query/output/index.js';
import { isStale } from '../src/slides/attachments.js';
import type { Store } from '../src/store.js';
import { choice, flag, parse, rectangle } from './parameters.js';
import { acceptedFormat, sendResult, whenClientLeaves } from './results.js';

const rowsQuery = z.object({
  slide: z.string('must be given once').optional(),
  bbox: rectangle.optional(),
  vectors: flag.optional(),
  format: choice([...OUTPUT_FORMATS, 'npy']).optional(),
});

const setBody = z.strictObject({
  dimension: z.number('must be a whole number'),
  model: z.string('must be text').nullish(),
  patchSize: z.number('must be a whole number').nullish(),
  mpp: z.number('must be a number').nullish(),
  preprocessing: z.record(z.string(), z.unknown(), 'must be an object').nullish(),
});

const NPY = { mediaType: 'application/x-npy', extension: 'npy' };
const UNCACHED = { 'Cache-Control': 'private, no-cache' };

export function featureRoutes(store: Store): Router {
  const router = Router();
  const { storage, features } = store;

  router.get('/', async (_request, response) => void response.set(UNCACHED).json(await features.list()));

  router.get('/:set', async (request, response) => {
    const accepted = request.get('Accept') === NPY.mediaType ? 'npy' : acceptedFormat(request, 'arrow');
    const { format = accepted, ...selection } = parse(rowsQuery, request.query);
    const parts = await encodeFeatures(storage, request.params.set, selection, format);
    await sendResult(response, format === 'npy' ? NPY : format, parts, UNCACHED);
  });

  router.put('/:set', json({ type: () => true }), async (request, response) => {
    const isNew = await features.create(request.params.set, parse(setBody, request.body ?? {}));
    response.status(isNew ? 201 : 200).json(await features.info(request.params.set));
  });

  router.delete(
    ['/:set', '/:set/slides/:id'],
    async (request: Request<{ set: string; id?: string }>, response) => {
      await features.remove(request.params.set, { slide: request.params.id });
      response.status(204).end();
    },
  );

  router.get(
    '/:set/slides',
    async (request, response) => void response.set(UNCACHED).json(await features.info(request.params.set)),
  );

  router.get('/:set/slides/:id', async (request, response) => {
    const share = await requireShare(storage, request.params.set, request.params.id);
    response.set(UNCACHED).json(describeShare(share, await isStale(storage, share)));
  });

  const write = async (request: Request<{ set: string; id: string }>, response: Response): Promise<void> => {
    const { set, id } = request.params;
    const { complete } = parse(z.object({ complete: flag.optional() }), request.query);
    const options = { append: request.method === 'POST', complete, signal: whenClientLeaves(response) };
    await requireSet(storage, set);
    if (options.append && !request.get('Transfer-Encoding') && !Number(request.get('Content-Length')))
      return void response.json({ ...(await features.write(set, id, [], options)), warnings: [] });
    // A refusal must leave the connection open, so that the client can read it.
    const body = request.iterator({ destroyOnReturn: false }) as AsyncIterableIterator<Uint8Array>;
    try {
      response.json({
        ...(await importArrow(store, set, body, 'the request', { ...options, slide: id })),
        path: undefined,
      });
    } finally {
      void body.return?.().then(() => request.resume());
    }
  };
  router.route('/:set/slides/:id').post(write).put(write);

  return router;
}

import { z } from 'zod';
import { describeShare } from '../src/features/details.js';
import { encodeFeatures } from '../src/features/encode.js';
import { importArrow } from '../src/features/import.js';
import { requireSet, requireShare } from '../src/features/sets.js';
import { OUTPUT_FORMATS } from '../src/query/output/index.js';
import { isStale } from '../src/slides/attachments.js';
import { sendJson } from './bodies.js';
import { holdTurn } from './operation/turns.js';
import { choice, flag, rectangle } from './parameters.js';
import { acceptedFormat, resultContents, sendResult, whenClientLeaves } from './results.js';
import { type Call, json, media, route } from './route.js';
import { featureSet, featureSetWithShares, featureShare, writtenFeatures } from './schemas/features.js';
import { bodyOf } from './upload-body.js';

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

const SHARE_PATH = '/v1/features/{set}/slides/{id}';

const writeQuery = z.object({ complete: flag.optional() });

const writing = {
  path: SHARE_PATH,
  query: writeQuery,
  accepts: media('application/vnd.apache.arrow.stream'),
  responses: { 200: json(writtenFeatures) },
  answer: writeShare,
} as const;

export const featureRoutes = [
  route({
    method: 'GET',
    path: '/v1/features',
    name: 'listFeatureSets',
    summary: 'The feature sets, by name.',
    responses: { 200: json(z.array(featureSet)) },
    answer: async ({ store, response }) => sendJson(response, await store.features.list()),
  }),
  route({
    method: 'GET',
    path: '/v1/features/{set}',
    name: 'readFeatures',
    summary: "A set's rows: all, one slide's, or those in a rectangle.",
    query: rowsQuery,
    responses: { 200: { ...resultContents(), ...media(NPY.mediaType) } },
    async answer({ store, request, response, params, query }) {
      const accepted = request.headers.accept === NPY.mediaType ? 'npy' : acceptedFormat(request, 'arrow');
      const { format = accepted, ...selection } = query;
      await holdTurn(response, 'downloads');
      const parts = await encodeFeatures(store.storage, params.set, selection, format);
      await sendResult(response, format === 'npy' ? NPY : format, parts, UNCACHED);
    },
  }),
  route({
    method: 'PUT',
    path: '/v1/features/{set}',
    name: 'createFeatureSet',
    summary: 'Makes a set, unless it exists with these settings.',
    body: setBody,
    responses: { 200: json(featureSetWithShares), 201: json(featureSetWithShares) },
    async answer({ store: { features }, response, params: { set }, body }) {
      const isNew = await features.create(set, body);
      sendJson(response, await features.info(set), isNew ? 201 : 200);
    },
  }),
  route({
    method: 'DELETE',
    path: '/v1/features/{set}',
    name: 'removeFeatureSet',
    summary: 'Removes a set with all its rows.',
    responses: { 204: {} },
    answer: remove,
  }),
  route({
    method: 'GET',
    path: '/v1/features/{set}/slides',
    name: 'describeFeatureSet',
    summary: "A set, with each slide's share of it.",
    responses: { 200: json(featureSetWithShares) },
    answer: async ({ store, response, params }) => sendJson(response, await store.features.info(params.set)),
  }),
  route({
    method: 'GET',
    path: SHARE_PATH,
    name: 'describeFeatureShare',
    summary: "One slide's share of a set.",
    responses: { 200: json(featureShare) },
    async answer({ store: { storage }, response, params: { set, id } }) {
      const share = await requireShare(storage, set, id);
      sendJson(response, describeShare(share, await isStale(storage, share)));
    },
  }),
  route({ ...writing, method: 'PUT', name: 'replaceFeatures', summary: "Replaces a slide's rows." }),
  route({ ...writing, method: 'POST', name: 'appendFeatures', summary: "Appends to a slide's rows." }),
  route({
    method: 'DELETE',
    path: SHARE_PATH,
    name: 'removeFeatureShare',
    summary: "Removes a slide's rows from a set.",
    responses: { 204: {} },
    answer: remove,
  }),
];

async function remove({ store, response, params }: Call<{ set: string; id?: string }>): Promise<void> {
  await store.features.remove(params.set, { slide: params.id });
  response.writeHead(204).end();
}

async function writeShare(
  call: Call<{ set: string; id: string }, z.infer<typeof writeQuery>>,
): Promise<void> {
  const { store, request, response, query } = call;
  const { set, id } = call.params;
  const options = { ...query, append: request.method === 'POST', signal: whenClientLeaves(response) };
  await requireSet(store.storage, set);
  if (options.append && !request.headers['transfer-encoding'] && !Number(request.headers['content-length']))
    return sendJson(response, { ...(await store.features.write(set, id, [], options)), warnings: [] });
  const body = bodyOf(response, 'imports');
  try {
    const written = await importArrow(store, set, body, 'the request', { ...options, slide: id });
    sendJson(response, { ...written, path: undefined, status: undefined });
  } finally {
    void body.return(undefined).then(() => request.resume());
  }
}

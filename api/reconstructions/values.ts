import type { z } from 'zod';
import { requireArray } from '../../src/recon/details.js';
import { withCurrentReconstruction } from '../../src/recon/lookup.js';
import { VIEW_FORMATS, type ViewFormatName, viewFormats } from '../../src/recon/view/formats.js';
import { select } from '../../src/recon/view/selection.js';
import { openView } from '../../src/recon/view/view.js';
import { UsageError } from '../../storage/errors.js';
import { answeredFromCache, cacheHeaders } from '../caching.js';
import { holdTurn } from '../operation/turns.js';
import { sendResult } from '../results.js';
import { type Call, media, route } from '../route.js';
import { sliceParams, viewQuery } from './parameters.js';

const VALUES = media(...VIEW_FORMATS.map((name) => viewFormats[name].mediaType));

export const valueRoutes = [
  route({
    method: 'GET',
    path: '/v1/reconstructions/{id}/array',
    name: 'readReconstructionArray',
    summary: 'An array, or a box of it, as a stream. `npy` by default.',
    query: viewQuery,
    responses: { 200: VALUES },
    answer: (call) => sendView(call, 'npy'),
  }),
  route({
    method: 'GET',
    path: '/v1/reconstructions/{id}/slices/{axis}/{n}',
    name: 'readReconstructionSlice',
    summary: 'The slice at one index of z, y or x. `png` by default.',
    params: sliceParams,
    query: viewQuery,
    responses: { 200: VALUES },
    answer(call) {
      const { axis, n } = call.params;
      if (call.query[axis] !== undefined)
        throw new UsageError(`The address has fixed ${axis} already. Leave out ?${axis}=, or use /array.`);
      return sendView({ ...call, query: { ...call.query, [axis]: n } }, 'png');
    },
  }),
];

async function sendView(
  { store: { storage }, request, response, params, query }: Call<{ id: string }, z.output<typeof viewQuery>>,
  usual: ViewFormatName,
): Promise<void> {
  const format = viewFormats[query.format ?? usual];
  await holdTurn(response, 'downloads');
  // Until the first values are read, losing a file to a writer only means starting again.
  const answer = await withCurrentReconstruction(storage, params.id, async (manifest) => {
    const array = requireArray(manifest, query.array);
    const selection = select(array.shape, query);
    const headers = cacheHeaders(request, manifest.generation);
    if (answeredFromCache(request, response, headers)) return undefined;
    const voxelSize = (query.array ?? 'value') === 'value' ? manifest.details.voxelSize : null;
    const view = await openView(storage.backend, array, selection, { ...query, ...format.look }, voxelSize);
    headers['Array-Shape'] = selection.shape.join();
    headers['Array-Step'] = selection.step.slice(-array.shape.length).join();
    if (view.window) headers['Array-Window'] = view.window.join();
    return { headers, parts: await format.encode(view, query) };
  });
  if (answer) await sendResult(response, format, answer.parts, answer.headers);
}

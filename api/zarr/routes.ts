import { z } from 'zod';
import { findItemIgnoringCase } from '../../src/items/lookup.js';
import { withCurrentReconstruction } from '../../src/recon/lookup.js';
import type { ColourOptions } from '../../src/slides/colour.js';
import { crc32 } from '../../storage/checksum.js';
import { NotFoundError } from '../../storage/errors.js';
import { answeredFromCache, cacheHeaders, sendFromSlide } from '../caching.js';
import { colourQuery } from '../images.js';
import { type Call, json, media, route } from '../route.js';
import { readKey } from './keys.js';
import { reconstructionImage } from './reconstruction-image.js';
import { slideImage } from './slide-image.js';

const DOCUMENT = json(z.record(z.string(), z.unknown()));

/** Keys stay text, since a Zarr reader probes for keys and expects 404, not 400, of those that aren't there. */
export const zarrRoutes = [
  route({
    method: 'GET',
    path: '/zarr/{id}/{level}/{c}/{y}/{x}',
    name: 'readZarrChunk',
    summary: 'A chunk of decoded pixels, compressed with zlib. In a volume, `c` is z.',
    query: colourQuery,
    responses: { 200: media('application/octet-stream') },
    answer: (call) => sendKey(call, [call.params.level, call.params.c, call.params.y, call.params.x]),
  }),
  route({
    method: 'GET',
    path: '/zarr/{id}/{level}/{y}/{x}',
    name: 'readZarrChunkOfTwoAxes',
    summary: 'A chunk of a flat reconstruction.',
    responses: { 200: media('application/octet-stream') },
    answer: (call) => sendKey(call, [call.params.level, call.params.y, call.params.x]),
  }),
  route({
    method: 'GET',
    path: '/zarr/{id}/{level}/{c}/{z}/{y}/{x}',
    name: 'readZarrChunkOfFourAxes',
    summary: "A chunk of a complex volume's amplitude or phase.",
    responses: { 200: media('application/octet-stream') },
    answer: ({ params, ...call }) =>
      sendKey({ ...call, params }, [params.level, params.c, params.z, params.y, params.x]),
  }),
  route({
    method: 'GET',
    path: '/zarr/{id}/{level}/{key}',
    name: 'readZarrArrayMetadata',
    summary: "A level's `.zarray` or `.zattrs`.",
    responses: { 200: DOCUMENT },
    answer: (call) => sendKey(call, [call.params.level, call.params.key]),
  }),
  route({
    method: 'GET',
    path: '/zarr/{id}/{key}',
    name: 'readZarrGroupMetadata',
    summary: "The group's `.zgroup`, `.zattrs` or `.zmetadata`. A level's number gives its `.zarray`.",
    responses: { 200: DOCUMENT },
    answer: (call) => sendKey(call, [call.params.key]),
  }),
  route({
    method: 'GET',
    path: '/zarr/{id}/',
    name: 'listZarrGroup',
    summary:
      "A listing of a slide's or reconstruction's OME-Zarr 0.4 group. This is the address to give a reader.",
    responses: { 200: media('text/html') },
    answer: (call) => sendKey(call, []),
  }),
];

async function sendKey(
  { store, request, response, params: { id }, query = {} }: Call<{ id: string }, ColourOptions | undefined>,
  parts: string[],
): Promise<void> {
  const key = parts.join('/');
  const variant = `-zarr${crc32(Buffer.from(key))}${query.icc ? `-${query.icc}` : ''}`;
  try {
    await sendFromSlide(store, { request, response, id, variant }, (slide) =>
      readKey(slideImage(slide, query), key, response),
    );
  } catch (error) {
    // Slides are tried first, since their requests share one look-up.
    const other = error instanceof NotFoundError && (await findItemIgnoringCase(store.storage, id));
    if (!other || other.kind !== 'reconstruction') throw error;
    await withCurrentReconstruction(store.storage, id, async (manifest) => {
      const headers = cacheHeaders(request, manifest.generation, variant);
      if (answeredFromCache(request, response, headers)) return;
      const { mediaType, bytes } = await readKey(
        reconstructionImage(store.storage.backend, manifest),
        key,
        response,
      );
      response
        .writeHead(200, { ...headers, 'Content-Type': mediaType, 'Content-Length': bytes.length })
        .end(bytes);
    });
  }
}

import { z } from 'zod';
import type { ColourOptions } from '../../src/slides/colour.js';
import { crc32 } from '../../storage/checksum.js';
import { sendFromSlide } from '../caching.js';
import { colourQuery } from '../images.js';
import { type Call, json, media, route } from '../route.js';
import { readKey } from './keys.js';
import { slideImage } from './slide-image.js';

const DOCUMENT = json(z.record(z.string(), z.unknown()));

/** Keys stay text, since a Zarr reader probes for keys and expects 404, not 400, of those that aren't there. */
export const zarrRoutes = [
  route({
    method: 'GET',
    path: '/zarr/{id}/{level}/{c}/{y}/{x}',
    name: 'readZarrChunk',
    summary: 'A chunk of decoded pixels, compressed with zlib.',
    query: colourQuery,
    responses: { 200: media('application/octet-stream') },
    answer: (call) => sendKey(call, [call.params.level, call.params.c, call.params.y, call.params.x]),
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
    summary: "A listing of the slide's OME-Zarr 0.4 group. This is the address to give a reader.",
    responses: { 200: media('text/html') },
    answer: (call) => sendKey(call, []),
  }),
];

function sendKey(
  { store, request, response, params: { id }, query = {} }: Call<{ id: string }, ColourOptions | undefined>,
  parts: string[],
): Promise<void> {
  const key = parts.join('/');
  const variant = `-zarr${crc32(Buffer.from(key))}${query.icc ? `-${query.icc}` : ''}`;
  return sendFromSlide(store, { request, response, id, variant }, (slide) =>
    readKey(slideImage(slide, query), key),
  );
}

import { z } from 'zod';
import { imageTypes } from '../src/imaging/image-types.js';
import { readStoredTile, tileIndexAt } from '../src/slides/stored-slide.js';
import { sendFromSlide } from './caching.js';
import { IMAGES } from './images.js';
import { integer } from './parameters.js';
import { responseMemory } from './response-memory.js';
import { type Call, route } from './route.js';

export const storedTileRoutes = [
  route({
    method: 'GET',
    path: '/v1/slides/{id}/tiles/{level}/{tileIndex}',
    name: 'readTile',
    summary: "A tile's stored bytes. An edge tile may be padded.",
    params: z.object({ level: integer, tileIndex: integer }),
    responses: { 200: IMAGES },
    answer: (call) => sendTile(call, call.params.tileIndex),
  }),
  route({
    method: 'GET',
    path: '/v1/slides/{id}/tiles/{level}/{column}/{row}',
    name: 'readTileAt',
    summary: 'The stored bytes of the tile that covers a cell of the grid.',
    params: z.object({ level: integer, column: integer, row: integer }),
    responses: { 200: IMAGES },
    answer: (call) => sendTile(call, tileIndexAt(call.params.column, call.params.row)),
  }),
];

function sendTile(
  { store, request, response, params: { id, level } }: Call<{ id: string; level: number }>,
  tileIndex: number,
): Promise<void> {
  return sendFromSlide(
    store,
    { request, response, id, variant: `-${level}-${tileIndex}` },
    async (slide) => ({
      bytes: await readStoredTile(slide, level, tileIndex, responseMemory(response)),
      mediaType: imageTypes[slide.manifest.details.levels[level]!.codec].mediaType,
    }),
  );
}

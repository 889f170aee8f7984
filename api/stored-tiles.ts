import type { IncomingMessage, ServerResponse } from 'node:http';
import { imageTypes } from '../src/imaging/image-types.js';
import { readStoredTile, tileIndexAt } from '../src/slides/stored-slide.js';
import type { Store } from '../src/store.js';
import { sendFromSlide } from './caching.js';
import { responseMemory } from './response-memory.js';

/** GET /v1/slides/{id}/tiles/{level}/{tileIndex} and …/{level}/{column}/{row}. */
export function answerStoredTile(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
  [id, levelText, first, second]: (string | undefined)[],
): Promise<void> {
  const level = Number(levelText);
  const tileIndex = second === undefined ? Number(first) : tileIndexAt(Number(first), Number(second));
  return sendFromSlide(
    store,
    { request, response, id: id!, variant: `-${level}-${tileIndex}` },
    async (slide) => ({
      bytes: await readStoredTile(slide, level, tileIndex, responseMemory(response)),
      mediaType: imageTypes[slide.manifest.details.levels[level]!.codec].mediaType,
    }),
  );
}

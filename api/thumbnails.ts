import type { ServerResponse } from 'node:http';
import { LRUCache } from 'lru-cache';
import { readThumbnail, type ThumbnailBox, thumbnailSize } from '../src/slides/region.js';
import type { StoredSlide } from '../src/slides/stored-slide.js';
import type { Content } from './caching.js';
import { imageContent } from './images.js';
import { rendering } from './operation/turns.js';

const CACHE_BYTES = 32 * 2 ** 20;

/** Everyone who opens the gallery asks for the same ones. A generation never changes, so none goes stale. */
const cache = new LRUCache<string, Content>({
  maxSize: CACHE_BYTES,
  maxEntrySize: CACHE_BYTES / 64,
  sizeCalculation: ({ bytes }, key) => bytes.length + key.length,
});

export async function thumbnailContent(
  slide: StoredSlide,
  box: ThumbnailBox,
  format: Parameters<typeof imageContent>[1],
  response: ServerResponse,
): Promise<Content> {
  const key = [slide.manifest.generation, box.width, box.height, box.icc, format, slide.manifest.id].join();
  const { width, height } = thumbnailSize(slide, box);
  const render = async (): Promise<Content> => imageContent(await readThumbnail(slide, box), format);
  const content = cache.get(key) ?? (await rendering(response, width * height, render));
  cache.set(key, content);
  return content;
}

import type { ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { constants, deflate, deflateSync } from 'node:zlib';
import { NotFoundError } from '../../storage/errors.js';
import type { Content } from '../caching.js';
import { rendering } from '../operation/turns.js';
import type { ZarrImage } from './image.js';
import { membersOf, metadataOf } from './metadata.js';

const CHUNK_KEY = /^\w+(\/(0|[1-9]\d*))+$/;
const CHUNK_PIXELS = 2 ** 18;

const SAMPLE_BYTES = 8192;
/** Looking for runs alone is three times as fast as zlib's fastest level, and hardly larger. */
const RUNS = { level: 1, strategy: constants.Z_RLE, memLevel: 9 };

/** What a Zarr store of the image holds under `key`. The empty key gives a listing. */
export async function readKey(image: ZarrImage, key: string, response: ServerResponse): Promise<Content> {
  if (CHUNK_KEY.test(key)) return rendering(response, CHUNK_PIXELS, () => readChunk(image, key));
  const documents = metadataOf(image);
  if (key === '') return listing([...new Set([...documents.keys()].map((each) => each.split('/')[0]!))]);
  const document = documents.get(key) ?? documents.get(`${key}/.zarray`);
  if (document) return { mediaType: 'application/json', bytes: Buffer.from(JSON.stringify(document)) };
  throw new NotFoundError(
    `"${image.name}" has no Zarr key "${key}". It is a Zarr version 2 group, which .zmetadata describes.`,
  );
}

async function readChunk(image: ZarrImage, key: string): Promise<Content> {
  const { name, arrays } = image;
  const [level, ...indexes] = key.split('/');
  const position = indexes.map(Number);
  const array = membersOf(image).get(level!);
  if (!array)
    throw new NotFoundError(`"${name}" has no level ${level}. Its levels are 0 to ${arrays.length - 1}.`);
  const last = array.shape.map((size, axis) => Math.ceil(size / array.chunks[axis]!) - 1);
  if (position.length !== last.length || position.some((at, axis) => at > last[axis]!))
    throw new NotFoundError(
      `"${name}" has no chunk ${key}. That level's last is ${level}/${last.join('/')}.`,
    );
  const bytes = await toZlib(await array.readChunk(position));
  return { mediaType: 'application/octet-stream', bytes };
}

/** Glass shrinks to a fraction. Tissue shrinks by a twentieth, at more than the cost of decoding it, and is only framed. */
function toZlib(chunk: Uint8Array): Promise<Buffer> {
  const sample = chunk.subarray(chunk.length >> 1).subarray(0, SAMPLE_BYTES);
  const shrinks = deflateSync(sample, RUNS).length < 0.7 * sample.length;
  return promisify(deflate)(chunk, shrinks ? RUNS : { level: 0, chunkSize: chunk.length + 1024 });
}

/** Over HTTP, fsspec finds a group's members among the links of such a page. */
function listing(names: string[]): Content {
  const links = names.map((name) => `<li><a href="${name}">${name}</a></li>`).join('');
  const page = `<!doctype html><html lang="en"><title>OME-Zarr</title><ul>${links}</ul></html>\n`;
  return { mediaType: 'text/html; charset=utf-8', bytes: Buffer.from(page) };
}

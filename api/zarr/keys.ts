import { promisify } from 'node:util';
import { constants, deflate } from 'node:zlib';
import { NotFoundError } from '../../storage/errors.js';
import type { Content } from '../caching.js';
import type { ZarrImage } from './image.js';
import { metadataOf } from './metadata.js';

const CHUNK_KEY = /^(0|[1-9]\d*)(\/(0|[1-9]\d*))+$/;

/** Tissue has few repeats to find, so looking for runs alone is much faster and hardly larger. */
const DEFLATE_OPTIONS = { level: 1, strategy: constants.Z_RLE, memLevel: 9, chunkSize: 2 ** 18 };

/** What a Zarr store of the image holds under `key`. The empty key gives a listing. */
export async function readKey(image: ZarrImage, key: string): Promise<Content> {
  if (CHUNK_KEY.test(key)) return readChunk(image, key);
  const documents = metadataOf(image);
  if (key === '')
    return listing([...new Set([...documents.keys()].map((each) => each.replace(/\/.*/, '/')))]);
  if (documents.has(`${key}/.zarray`)) return listing(['.zarray', '.zattrs']);
  const document = documents.get(key);
  if (document) return { mediaType: 'application/json', bytes: Buffer.from(JSON.stringify(document)) };
  throw new NotFoundError(
    `"${image.name}" has no Zarr key "${key}". It is a Zarr version 2 group, which .zmetadata describes.`,
  );
}

async function readChunk({ name, arrays }: ZarrImage, key: string): Promise<Content> {
  const [level, ...position] = key.split('/').map(Number);
  const array = arrays[level!];
  if (!array)
    throw new NotFoundError(`"${name}" has no level ${level}. Its levels are 0 to ${arrays.length - 1}.`);
  const last = array.shape.map((size, axis) => Math.ceil(size / array.chunks[axis]!) - 1);
  if (position.length !== last.length || position.some((at, axis) => at > last[axis]!))
    throw new NotFoundError(
      `"${name}" has no chunk ${key}. That level's last is ${level}/${last.join('/')}.`,
    );
  const bytes = await promisify(deflate)(await array.readChunk(position), DEFLATE_OPTIONS);
  return { mediaType: 'application/octet-stream', bytes };
}

/** Over HTTP, fsspec finds a group's members among the links of such a page. */
function listing(names: string[]): Content {
  const links = names.map((name) => `<li><a href="${name}">${name}</a></li>`).join('');
  const page = `<!doctype html><html lang="en"><title>OME-Zarr</title><ul>${links}</ul></html>\n`;
  return { mediaType: 'text/html; charset=utf-8', bytes: Buffer.from(page) };
}

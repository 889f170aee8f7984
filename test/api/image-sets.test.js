import { zipSync } from 'fflate';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import {
  imageRows,
  imageSet,
  imageSetStats,
  importedImages,
  splitImages,
} from '../../api/schemas/image-sets.js';
import { greyPng } from '../support/image-sets.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

const url = await serveStore(await temporaryStore());
const call = (path, options) => fetch(`${url}/v1/image-sets${path}`, options);
const put = (path, body, headers) => call(path, { method: 'PUT', body, headers });
const parsed = async (schema, response) => schema.strict().parse(await (await response).json());

const deep = await sharp(await greyPng(100, 600, 300))
  .toColourspace('grey16')
  .withMetadata({ orientation: 6 })
  .tiff({ compression: 'lzw' })
  .toBuffer();
const files = { 'x/a/1.png': await greyPng(1), 'x/a/2.png': await greyPng(2), 'x/b/3.tif': deep };
const archive = zipSync({ ...files, '__MACOSX/x/a/._1.png': Buffer.from('x') });
const uploaded = await put('/x', archive);

test('an uploaded archive becomes a set, once', async () => {
  expect(uploaded.status).toBe(201);
  expect(await parsed(importedImages, uploaded)).toMatchObject({
    imageCount: 3,
    labelCount: 2,
    unreadable: [],
  });
  expect(await parsed(importedImages, put('/x', archive))).toMatchObject({ status: 'skipped' });
  expect((await put('/x', zipSync({ '1.png': files['x/a/1.png'] }))).status).toBe(409);
  expect(await (await call('')).json()).toEqual([await parsed(imageSet, call('/x'))]);
  expect(await (await fetch(`${url}/v1/jobs?kind=importImages`)).json()).toHaveLength(3);
});

test('rows, stats and original bytes are served, and a thumbnail is upright', async () => {
  expect(await parsed(imageRows, call('/x/images?label=a&split=none&offset=1&limit=5'))).toMatchObject({
    total: 2,
    images: [{ imageIndex: 1, path: 'x/a/2.png', mean: 2 }],
  });
  expect((await parsed(imageSetStats, call('/x/stats'))).labels[0].intensity).toEqual({
    minimum: 1,
    maximum: 2,
    mean: 1.5,
    deviation: 0.5,
  });
  const image = await call('/x/images/2');
  expect(image.headers.get('content-type')).toBe('image/tiff');
  expect(Buffer.from(await image.arrayBuffer())).toEqual(deep);
  expect(
    (await call('/x/images/2', { headers: { 'If-None-Match': image.headers.get('etag') } })).status,
  ).toBe(304);
  const thumbnail = sharp(await (await call('/x/images/2/thumbnail?size=100')).arrayBuffer());
  expect(await thumbnail.metadata()).toMatchObject({ format: 'jpeg', width: 50, height: 100 });
  expect(Math.abs((await thumbnail.stats()).channels[0].mean - 100)).toBeLessThan(2);
});

test('wrong requests are refused, and a damaged entry is left out by name', async () => {
  const statuses = {
    '/y': 404,
    '/x/images/3': 404,
    '/x/images/-1': 404,
    '/x/images?limit=-1': 400,
    '/x/images/0/thumbnail?size=0': 400,
  };
  for (const [path, status] of Object.entries(statuses))
    expect([path, (await call(path)).status]).toEqual([path, status]);
  expect((await put('/x/split', '{"from": "labels.csv"}')).status).toBe(400);
  expect((await put('/y?patient=(', archive)).status).toBe(400);
  expect((await put('/y', archive.subarray(0, -40))).status).toBe(422);
  const damaged = Buffer.from(archive);
  damaged[60] ^= 1;
  expect(await (await put('/y', damaged)).json()).toMatchObject({
    imageCount: 2,
    unreadable: [{ path: 'x/a/1.png' }],
  });
});

test('a set is split and removed', async () => {
  const split = await parsed(splitImages, put('/x/split', JSON.stringify({ validation: 0, test: 0.5 })));
  expect(split.splitCounts).toEqual({ train: 2, validation: 0, test: 1, none: 0 });
  expect((await call('/x', { method: 'DELETE' })).status).toBe(204);
  expect((await call('/x')).status).toBe(404);
});

import sharp from 'sharp';
import { expect, test } from 'vitest';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

test('the catalog is compressed on request, and it and thumbnails are cached until a slide is replaced', async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide({ width: 300, height: 200 }), { id: 'a' });
  const url = await serveStore(store);
  const get = (headers) => fetch(`${url}/v1/catalog`, { headers });
  const thumbnail = async (size) =>
    sharp(await (await fetch(`${url}/v1/slides/a/thumbnail?size=${size}`)).arrayBuffer()).metadata();
  const first = await get();
  expect(first.headers.get('Content-Encoding')).toBe('gzip');
  expect(await first.json()).toMatchObject({ fileID: ['a'], width: [300], height: [200] });
  expect((await get({ 'Accept-Encoding': 'identity' })).headers.has('Content-Encoding')).toBe(false);
  const known = { 'If-None-Match': first.headers.get('ETag') };
  expect((await get(known)).status).toBe(304);
  expect(await thumbnail(60)).toMatchObject({ width: 60, height: 40 });
  expect(await thumbnail(30)).toMatchObject({ width: 30, height: 20 });

  await store.ingest(await makeSlide({ width: 200, height: 400 }), { id: 'a', replace: true });
  expect(await (await get(known)).json()).toMatchObject({ width: [200] });
  expect(await thumbnail(60)).toMatchObject({ width: 30, height: 60 });
});

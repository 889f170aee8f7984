import { inflateSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, test, vi } from 'vitest';
import { decodeImages } from '../../src/imaging/decode.js';
import { makeSlide, wavePixels } from '../support/make-slide.js';
import { python, sharedData, testWith } from '../support/outside.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

vi.mock('../../src/imaging/decode.js', { spy: true });

const [WIDTH, HEIGHT] = [1301, 702];
/** Glass, with a dark stain in its top-left corner, so that adaptive tiles have many sizes. */
const pixels = Buffer.alloc(WIDTH * HEIGHT * 3, 243);
const stain = wavePixels(600, 300).map((value) => value / 2);
for (let y = 0; y < 300; y++) stain.copy(pixels, y * WIDTH * 3, y * 1800, (y + 1) * 1800);
const source = await makeSlide({ width: WIDTH, height: HEIGHT, pixels, tiff: { compression: 'deflate' } });

const tilings = {
  'a b/c%.svs': { tileSize: 90, mpp: 0.25 },
  Ünï: { tileSize: 1100 },
  split: { tiling: 'split', tileSize: 400, codec: 'webp' },
  adaptive: { tiling: 'adaptive', tileSize: 64 },
};
const store = await temporaryStore();
for (const [id, options] of Object.entries(tilings)) await store.ingest(source, { id, ...options });
const url = await serveStore(store);
const addressOf = (id) => `${url}/zarr/${encodeURIComponent(id)}/`;
const get = (id, key, options) => fetch(addressOf(id) + key, options);
const documentOf = async (id, key) => (await get(id, key)).json();
const chunkOf = async (id, key) => inflateSync(await (await get(id, key)).arrayBuffer());
const readOutside = (pairs) =>
  python('read_zarr.py', JSON.stringify(pairs.map(([id, path]) => [addressOf(id), path])));

test.each(Object.keys(tilings))('the chunks of "%s" are whole, and decode each tile once', async (id) => {
  const { shape, chunks } = await documentOf(id, '0/.zarray');
  expect(shape).toEqual([3, HEIGHT, WIDTH]);
  decodeImages.mockClear();
  for (let row = 0; row * chunks[1] < HEIGHT; row++)
    for (let column = 0; column * chunks[2] < WIDTH; column++)
      expect((await chunkOf(id, `0/0/${row}/${column}`)).length).toBe(3 * chunks[1] * chunks[2]);
  const { levels } = await (await fetch(`${url}/v1/slides/${encodeURIComponent(id)}`)).json();
  expect(decodeImages.mock.calls.flatMap(([tiles]) => tiles).length).toBe(levels[0].tileCount);
});

testWith('python')("zarr and ome-zarr read OpenSlide's pixels from every tiling", async () => {
  const read = await readOutside(Object.keys(tilings).map((id) => [id, source]));
  expect(read.map(({ error }) => error)).toEqual([0, 0, 0, 0]);
  expect(read[0]).toMatchObject({
    members: ['0', '1', '2'],
    shapes: [
      [3, 702, 1301],
      [3, 176, 326],
      [3, 44, 82],
    ],
    channels: ['Red', 'Green', 'Blue'],
    units: [null, 'micrometer', 'micrometer'],
    scales: [0.25, 1, 4].map((size) => [1, size, size]),
  });
});

testWith('python', 'shared')(
  "scanners' slides have OpenSlide's pixels and scales at every level",
  async () => {
    const pairs = ['CMU-1-Small-Region.svs', 'slaid-ycbcr-pyramid.tif', 'small.svs'].map((name) => [
      name,
      sharedData('slides', name),
    ]);
    for (const [, path] of pairs) await store.ingest(path);
    const [aperio, pyramid, tiny] = await readOutside(pairs);
    expect([aperio.error, pyramid.error, tiny.error]).toEqual([0, 0, 0]);
    expect(aperio.scales[0]).toEqual([1, 0.499, 0.499]);
    expect(pyramid.downsamples.length).toBeGreaterThan(1);
    for (const [level, downsample] of pyramid.downsamples.entries())
      expect(pyramid.scales[level][2] / pyramid.scales[0][2]).toBeCloseTo(downsample, 9);
  },
);

test("a slide without a scale claims no unit, and its levels' corners coincide", async () => {
  await store.ingest(await makeSlide({ tiff: { xres: 0.001, yres: 0.001 } }), { id: 'unscaled' });
  const [{ axes, datasets }] = (await documentOf('unscaled', '.zattrs')).multiscales;
  expect(axes.filter((axis) => 'unit' in axis)).toEqual([]);
  expect(datasets[1].coordinateTransformations).toEqual([
    { type: 'scale', scale: [1, 4, 4] },
    { type: 'translation', translation: [0, 1.5, 1.5] },
  ]);
});

test('the consolidated metadata is that of the single documents', async () => {
  const { metadata } = await documentOf('split', '.zmetadata');
  expect(Object.keys(metadata)).toEqual(expect.arrayContaining(['.zgroup', '.zattrs', '1/.zarray']));
  for (const [key, value] of Object.entries(metadata)) expect(await documentOf('split', key)).toEqual(value);
});

test.each(
  'zarr.json .zarray 0/.zgroup 9/.zarray labels/.zattrs 0/0.0.0 0/1/0/0 0/0/2/0 0/0/0/3 9/0/0/0 0/0/0/-1 0/0/0/01 0/0 0/0/0 0/0/0/0/0'.split(
    ' ',
  ),
)('the key %s is not found', async (key) => {
  await expectProblem(await get('adaptive', key), 404, /has no|is no route/);
});

test('HEAD has the headers of GET, and a cached copy is good until the slide is replaced', async () => {
  await expectProblem(await get('changing', '.zgroup'), 404, /changing/);
  await store.ingest(source, { id: 'changing' });
  const cached = new Map();
  for (const key of ['.zmetadata', '0/0/0/0']) {
    const [full, head] = [await get('changing', key), await get('changing', key, { method: 'HEAD' })];
    expect(Number(head.headers.get('content-length'))).toBe((await full.arrayBuffer()).byteLength);
    cached.set(key, { headers: { 'If-None-Match': head.headers.get('etag') } });
    expect((await get('changing', key, cached.get(key))).status).toBe(304);
  }
  const other = await makeSlide({ width: 100, height: 80, seed: 3 });
  await store.ingest(other, { id: 'changing', replace: true });
  for (const [key, options] of cached) expect((await get('changing', key, options)).status).toBe(200);
  const green = await sharp(other).extractChannel('green').raw().toBuffer();
  expect((await chunkOf('changing', '0/0/0/0')).subarray(8000, 16000).equals(green)).toBe(true);
});

import { expect, test } from 'vitest';
import { piecesOf } from '../../src/recon/view/read.js';
import { countsOf } from '../../src/recon/view/selection.js';
import { python, testWith } from '../support/outside.js';
import { countingArray, storeArray } from '../support/reconstruction.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { expectProblem } from './problems.js';

const store = await temporaryStore();
await storeArray(store, 'v', countingArray('float32', [3, 4, 5]));
const url = await serveStore(store);
const get = (path, options) => fetch(`${url}/v1/reconstructions/${path}`, options);

testWith('python')(
  'NumPy, tifffile, pyarrow, Pillow, zarr and ome-zarr read back what was stored',
  async () => {
    const { count, wrong, placing } = await python('read_served_array.py', url);
    expect({ count, wrong }).toEqual({ count: 44, wrong: [] });
    expect(placing[1]).toEqual([
      { type: 'scale', scale: [6, 4, 2] },
      { type: 'translation', translation: [1, 0, 0] },
    ]);
  },
);

test.each([
  ['w', 404, /no reconstruction "w"/],
  ['v/slices/z/3', 404, /0 to 2/],
  ['v/slices/t/0', 400, /z, y, x/],
  ['v/slices/z/0?window=1', 400, /low,high/],
  ['v/slices/z/0?colormap=jet', 400, /viridis/],
  ['v/array?x=2:6', 400, /0:5/],
  ['v/array?step=0', 400, /step/],
  ['v/array?format=png', 400, /one slice/],
  ['v/array?array=probe', 404, /It has value/],
])('%s is refused with the way out', async (path, status, detail) => {
  await expectProblem(await get(path), status, detail);
});

test('a slice is cached until its reconstruction is replaced, and is gone with it', async () => {
  const { generation } = await storeArray(store, 'c', countingArray('uint8', [4, 5]));
  const first = await get(`c/slices/z/0?v=${generation}`);
  expect(first.headers.get('cache-control')).toMatch(/immutable/);
  const headers = { 'If-None-Match': first.headers.get('etag') };
  expect((await get('c/slices/z/0', { headers })).status).toBe(304);
  await storeArray(store, 'c', countingArray('uint8', [5, 5]), { replace: true });
  expect((await get('c/slices/z/0', { headers })).headers.get('array-shape')).toBe('5,5');
  expect((await get('c', { method: 'DELETE' })).status).toBe(204);
  expect((await get('c/slices/z/0', { headers })).status).toBe(404);
});

test('a volume of 64 GB is streamed in pieces of at most 64 MB, which leave nothing out', () => {
  const shape = [16, 2 ** 15, 2 ** 15];
  const array = { dtype: 'float32', shape, chunkShape: [16, 64, 64] };
  const pieces = [...piecesOf(array, { start: [0, 0, 0], end: shape, step: [1, 1, 1] })];
  const bytes = pieces.map((piece) => countsOf(piece).reduce((all, count) => all * count, 4));
  expect(Math.max(...bytes)).toBeLessThanOrEqual(2 ** 26);
  expect(bytes.reduce((sum, each) => sum + each)).toBe(2 ** 36);
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { batchAt, cornersOf } from '../src/features/rows.js';
import { python, testWith } from '../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../support/workspace.js';

function streamOf(vectors) {
  const column = (valueOf) => arrow.makeVector(Int32Array.from(vectors.keys(), valueOf));
  const vector = arrow.vectorFromArray(vectors, new arrow.List(new arrow.Field('item', new arrow.Float32())));
  return arrow.tableToIPC(new arrow.Table({ x: column((row) => 64 * row), y: column(() => 0), vector }));
}

test('a set is made, appended to, replaced and removed over HTTP', async () => {
  const url = `${await serveStore(await temporaryStore())}/v1/features`;
  const send = async (method, path, body) => {
    const response = await fetch(url + path, { method, body });
    return { code: response.status, ...(response.status === 204 ? {} : await response.json()) };
  };
  expect((await send('POST', '/s/slides/a', streamOf([[1, 2]]))).code).toBe(404);
  for (const [dimension, code] of [
    [2, 201],
    [2, 200],
    [3, 409],
    [-1, 400],
  ])
    expect((await send('PUT', '/s', JSON.stringify({ dimension }))).code).toBe(code);
  expect(await send('POST', '/s/slides/a', streamOf([[1, 2]]))).toMatchObject({ rows: 1, complete: false });
  expect(
    await send(
      'POST',
      '/s/slides/a',
      streamOf([
        [1, 2],
        [3, 4],
      ]),
    ),
  ).toMatchObject({ rows: 2, skipped: 1 });
  expect(await send('POST', '/s/slides/a?complete')).toMatchObject({ rows: 2, complete: true });
  const many = Array.from({ length: 30_000 }, (_, row) => [1, row === 1 ? NaN : 2]);
  expect(await send('PUT', '/s/slides/a', streamOf(many))).toMatchObject({
    code: 422,
    detail: expect.stringContaining('Row 1 '),
  });
  for (const body of ['not Arrow', '', streamOf([[5, 6]]).subarray(0, -20)])
    expect((await send('PUT', '/s/slides/a', body)).code).toBe(422);
  expect((await send('GET', '/s/slides/a')).rows).toBe(2);
  expect(await send('PUT', '/s/slides/a', streamOf([[5, 6]]))).toMatchObject({ rows: 1 });
  expect((await send('GET', '/s?format=json')).rows).toMatchObject([{ fileID: 'a', vector: [5, 6] }]);
  expect((await send('DELETE', '/s/slides/a')).code).toBe(204);
  expect(await send('GET', '/s/slides')).toMatchObject({ dimension: 2, slides: [] });
  expect((await send('DELETE', '/s')).code).toBe(204);
  expect(await (await fetch(url)).json()).toEqual([]);
});

testWith('python')('pyarrow and NumPy read the patches that overlap a rectangle', async () => {
  const store = await temporaryStore();
  await store.features.create('s', { dimension: 3 });
  for (const id of ['a', 'b']) await store.features.write('s', id, batchAt(cornersOf(4, 4)));
  const url = await serveStore(store);
  const get = async (query, format) => {
    const path = join(temporaryFolder(), `rows.${format}`);
    writeFileSync(
      path,
      Buffer.from(await (await fetch(`${url}/v1/features/s?bbox=100,64,29,64&${query}`)).arrayBuffer()),
    );
    return python('feature_files.py', 'read', path);
  };
  const vectors = [
    [64, 64, 128],
    [128, 64, 192],
  ];
  expect(await get('slide=b', 'arrow')).toMatchObject({ type: 'float', fileID: ['b', 'b'], vector: vectors });
  expect(await get('format=npy', 'npy')).toEqual({ type: 'float32', values: [...vectors, ...vectors] });
});

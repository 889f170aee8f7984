import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeSlide, wavePixels } from '../../support/make-slide.js';
import { python, testWith } from '../../support/outside.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { batchAt, cornersOf } from './rows.js';

async function storeWithSet({ slide = true, dimension = 3 } = {}) {
  const store = await temporaryStore();
  if (slide) await store.ingest(await makeSlide({ name: 'a.tif' }));
  await store.features.create('s', { dimension });
  return store;
}

const tableFolder = (store) => join(store.location, 'features/featureSet=s/fileID=a.tif');
const rowsOf = async (store, sql) => (await store.sql(sql)).rows;

testWith('python')('pyarrow reads a stored set as float32 lists in Z-order', async () => {
  const store = await storeWithSet();
  await store.features.write('s', 'a.tif', batchAt(cornersOf(4, 2).reverse()));
  const table = await python('feature_files.py', 'read', join(store.location, 'features'));
  expect(table).toMatchObject({
    type: 'float',
    tileIndex: [1, 2, 3, 4, 5, 6, 7, 8],
    x: [0, 64, 0, 64, 128, 192, 128, 192],
  });
  expect(table.vector).toEqual(table.x.map((x, row) => [x, table.y[row], x + table.y[row]]));
});

test('small and repeated appends leave each patch once, in few files, and a completed slide in one', async () => {
  const store = await storeWithSet();
  const corners = cornersOf(8, 4);
  for (const at of corners.keys()) {
    const batch = batchAt(corners.slice(Math.max(0, at - 1), at + 1));
    expect(await store.features.write('s', 'a.tif', batch, { append: true })).toMatchObject({
      added: 1,
      rows: at + 1,
      complete: false,
    });
    expect(readdirSync(tableFolder(store)).length).toBeLessThanOrEqual(5);
  }
  expect(await store.features.patches('s', 'a.tif')).toHaveLength(32);
  await store.features.write('s', 'a.tif', [], { append: true, complete: true });
  expect(readdirSync(tableFolder(store))).toHaveLength(1);
  expect(await rowsOf(store, 'SELECT count(*) AS n FROM features.s WHERE vector = [x, y, x + y]')).toEqual([
    { n: 32 },
  ]);
  expect((await store.verify()).problems).toEqual([]);
});

test('a write too large to hold is sorted whole, and a reader of it outlives a merge', async () => {
  const dimension = 2 ** 16;
  const store = await storeWithSet({ slide: false, dimension });
  const corners = cornersOf(16, 9, 256).reverse();
  await store.features.write(
    's',
    'a.tif',
    corners.map((corner) => batchAt([corner], { dimension })),
  );
  const read = [];
  for await (const { patches, vectors } of store.features.read('s')) {
    if (read.length === 0) await store.features.write('s', 'a.tif', [], { append: true, complete: true });
    patches.forEach(({ x, y }, row) => {
      expect([...vectors.subarray(row * dimension, row * dimension + 3)]).toEqual([x, y, x + y]);
      read.push(`${x / 256},${y / 256}`);
    });
  }
  expect(new Set(read).size).toBe(144);
  expect(read.slice(0, 6)).toEqual(['0,0', '1,0', '0,1', '1,1', '2,0', '3,0']);
});

test.each([
  [
    {
      ...batchAt([
        [0, 0],
        [64, 0],
      ]),
      vectors: Float32Array.of(1, 2, 3, 4, NaN, 6),
    },
    /Row 3 .* NaN at element 1/,
  ],
  [{ ...batchAt([[0, 0]]), vectors: Float32Array.of(1, 2, 1e39) }, /Row 2 .* Infinity/],
  [batchAt([[0, 0]], { dimension: 4 }), /Row 2 .* dimension 4, and the set's dimension is 3/],
  [batchAt([[0.5, 0]]), /Row 2 .* whole level-0 pixels/],
])('a bad row is refused by its number, and the rows before stay (%#)', async (batch, message) => {
  const store = await storeWithSet({ slide: false });
  await store.features.write('s', 'a.tif', batchAt([[7, 7]]));
  await expect(store.features.write('s', 'a.tif', [batchAt(cornersOf(2, 1)), batch])).rejects.toThrow(
    message,
  );
  expect(await store.features.patches('s', 'a.tif')).toEqual([{ x: 7, y: 7, width: 64, height: 64 }]);
});

test('tileIndex names the tile under the centre once the slide arrives, and after each re-tiling', async () => {
  const store = await storeWithSet({ slide: false });
  await store.features.write('s', 'a.tif', batchAt([...cornersOf(9, 6, 75), [5000, 0]], { side: 51 }));
  expect(await rowsOf(store, 'SELECT count(tileIndex) AS n FROM features.s')).toEqual([{ n: 0 }]);
  const pixels = wavePixels(700, 500).fill(255, 700 * 3 * 200);
  const path = await makeSlide({ name: 'a.tif', pixels });
  for (const options of [{}, { tileSize: 128 }, { tiling: 'adaptive', tileSize: 64 }]) {
    await store.ingest(path, { replace: true, ...options });
    const found = await rowsOf(store, 'SELECT x, y, tileIndex FROM features.s ORDER BY x, y');
    const covering = `SELECT f.x, f.y, t.tileIndex FROM features.s f LEFT JOIN slide."a.tif" t ON imageLevel = 0
      AND f.x + 25.5 BETWEEN t.x AND t.x + t.width AND f.y + 25.5 BETWEEN t.y AND t.y + t.height ORDER BY 1, 2`;
    expect(found).toEqual(await rowsOf(store, covering));
    expect(found.filter((row) => row.tileIndex !== null)).toHaveLength(54);
  }
});

test('a query for one slide, or for no vectors, is not stopped by damage elsewhere, which verify names', async () => {
  const store = await storeWithSet({ slide: false });
  for (const id of ['a.tif', "b'.tif"]) await store.features.write('s', id, batchAt(cornersOf(40, 1)));
  const [name] = readdirSync(tableFolder(store));
  const bytes = readFileSync(join(tableFolder(store), name));
  bytes[bytes.indexOf(new Uint8Array(Float32Array.of(640, 0, 640).buffer))] ^= 1;
  writeFileSync(join(tableFolder(store), name), bytes);
  expect(await rowsOf(store, 'SELECT count(*) AS n FROM features.s')).toEqual([{ n: 80 }]);
  expect(await rowsOf(store, `SELECT max(vector[1]) AS n FROM features.s WHERE fileID = 'b''.tif'`)).toEqual([
    { n: 2496 },
  ]);
  await expect(store.sql('FROM features.s')).rejects.toThrow(/damaged/);
  await expect(store.features.read('s').next()).rejects.toThrow(/damaged/);
  expect((await store.verify()).problems).toMatchObject([
    { id: 'a.tif', file: expect.stringContaining(name) },
  ]);
});

testWith('python')('pyarrow reads float lists from SQL, null and empty ones too', async () => {
  const store = await storeWithSet({ slide: false });
  await store.features.write('s', 'a.tif', batchAt([[1, 2]]));
  const sql = `SELECT vector, x FROM features.s UNION ALL VALUES (NULL, 2), ([], 3), ([0.5::FLOAT, NULL], 4) ORDER BY x`;
  for (const format of ['arrow', 'parquet']) {
    const [path, parts] = [join(temporaryFolder(), `result.${format}`), []];
    for await (const part of store.sqlBytes(sql, format)) parts.push(part);
    writeFileSync(path, Buffer.concat(parts));
    expect(await python('feature_files.py', 'read', path)).toEqual({
      type: 'float',
      vector: [[1, 2, 3], null, [], [0.5, null]],
      x: [1, 2, 3, 4],
    });
  }
});

test('features that came before their slide are fresh for it, and stale once it is replaced', async () => {
  const store = await storeWithSet();
  await store.features.write('s', 'late.tif', batchAt(cornersOf(2, 2)));
  await store.ingest(await makeSlide({ name: 'late.tif' }));
  expect(await rowsOf(store, 'SELECT stale FROM featureSlides')).toEqual([{ stale: false }]);
  await store.ingest(await makeSlide({ name: 'late.tif', seed: 1 }), { replace: true });
  expect(await rowsOf(store, 'SELECT stale FROM featureSlides')).toEqual([{ stale: true }]);
});

test('replacing a slide keeps its features as stale, and removing it asks first', async () => {
  const store = await storeWithSet();
  await store.features.write('s', 'a.tif', batchAt(cornersOf(2, 2)));
  await store.ingest(await makeSlide({ name: 'a.tif', seed: 1 }), { replace: true });
  expect(await rowsOf(store, 'SELECT featureSet, rows, stale FROM featureSlides')).toEqual([
    { featureSet: 's', rows: 4, stale: true },
  ]);
  await expect(store.features.write('s', 'a.tif', [], { append: true })).rejects.toThrow(/stale/);
  const remove = (input) => runCommand(['rm', 'a.tif', '--store', store.location], { input });
  expect(await remove('n\n')).toMatchObject({ code: 1, stderr: expect.stringContaining('features in "s"') });
  expect(await rowsOf(store, 'SELECT rows, staleSlides FROM featureSets')).toEqual([
    { rows: 4, staleSlides: 1 },
  ]);
  expect((await remove('y\n')).code).toBe(0);
  expect(await rowsOf(store, 'FROM features.s')).toEqual([]);
  expect((await store.verify()).problems).toEqual([]);
});

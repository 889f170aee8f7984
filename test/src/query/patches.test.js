import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { temporaryStore } from '../../support/workspace.js';

/** Glass, with stained tissue left of x = 320. */
function halfStained(width, height) {
  const pixels = Buffer.alloc(width * height * 3, 245);
  for (let y = 0; y < height; y++)
    pixels.fill(Buffer.from([190, 90, 170]), 3 * y * width, 3 * (y * width + 320));
  return pixels;
}

async function cohort() {
  const store = await temporaryStore();
  const path = await makeSlide({ pixels: halfStained(700, 500), tiff: { compression: 'deflate' } });
  await store.ingest(path, { id: 'a', mpp: 0.5 });
  await store.ingest(path, { id: 'b', mpp: 0.25 });
  await store.ingest(path, { id: 'unscaled' });
  return store;
}

let store;
beforeAll(async () => void (store = await cohort()));
const rows = async (sql, params) => (await store.sql(sql, { params })).rows;
const counts = async (from, params) =>
  Object.fromEntries(
    (await rows(`SELECT fileID, count(*) AS n ${from} GROUP BY ALL`, params)).map(({ fileID, n }) => [
      fileID,
      n,
    ]),
  );

test('patches cover the same microns on every slide, lie wholly inside it, and come row by row', async () => {
  const patch = (fileID, x, y, side, tissue) => {
    return {
      fileID,
      x,
      y,
      width: side,
      height: side,
      tissue: expect.closeTo(tissue, 3),
      size: 224,
      mpp: 0.5,
    };
  };
  expect(await rows("FROM patches() WHERE fileID <> 'unscaled'")).toEqual([
    ...[0, 224].flatMap((y) => [
      patch('a', 0, y, 224, 1),
      patch('a', 224, y, 224, 96 / 224),
      patch('a', 448, y, 224, 0),
    ]),
    patch('b', 0, 0, 448, 320 / 448),
  ]);
});

test.each([
  ['patches(size := 100, mpp := 1, stride := 50)', []],
  ['patches(stride := 50, MPP := 1, size := 100)', []],
  ['patches(100, 1, 50)', []],
  ['PATCHES(100, stride => 50, mpp => 2 * 0.5)', []],
  ['patches(?, ?, ?)', [100, 1, 50]],
  ['patches(size := $size, mpp := $mpp, stride := $size / 2)', { size: 100, mpp: 1 }],
])('%s gives overlapping patches', async (call, params) => {
  expect(await counts(`FROM ${call} WHERE fileID < 'c'`, params)).toEqual({ a: 6 * 4, b: 2 * 1 });
});

test('stride follows size, and a null mpp means level-0 pixels on any slide', async () => {
  expect(await counts('FROM patches(100, NULL)')).toEqual({ a: 35, b: 35, unscaled: 35 });
  expect(await counts('FROM patches(100, ?)', [null])).toEqual({ a: 35, b: 35, unscaled: 35 });
});

test('a slide with no scale fails the query that would include it, and the advice works', async () => {
  const error = await rows('SELECT count(*) FROM patches()').catch((thrown) => thrown);
  expect(error.message).toMatch(/^Slide "unscaled" has no scale/);
  expect(await counts(`FROM patches() ${/WHERE .*NULL\)/.exec(error.message)[0]}`)).toEqual({ a: 6, b: 1 });
});

test.each([
  ['patches(size := 0)', /size of patches\(\) must be a whole number .* not 0/],
  ['patches(size := 22.5)', /size of patches\(\) must be a whole number/],
  ['patches(stride := -1)', /stride of patches\(\) must be/],
  ['patches(mpp := 0)', /mpp of patches\(\) must be/],
  ["patches(mpp := 'fine')", /mpp of patches\(\) must be .* not fine/],
  ['patches(sise := 3)', /size/],
  ['patches', /patches is a function/],
])('%s is refused', async (call, message) => {
  await expect(rows(`FROM ${call} WHERE fileID = 'a'`)).rejects.toThrow(message);
});

test('slides that a join or a subquery leaves out are not opened', async () => {
  const own = await cohort();
  for (const key of await own.storage.backend.list('index'))
    if (/fileID=(b|unscaled)\//.test(key)) rmSync(join(own.location, key));
  for (const [sql, params] of [
    ['FROM patches() JOIN slides s USING (fileID) WHERE tissue > ? AND s.micronsPerPixel > ?', [0.5, 0.3]],
    ["FROM slides s, patches() p WHERE p.fileID = s.fileID AND s.fileID LIKE 'a%' AND p.tissue > 0.5"],
    ["WITH c AS (SELECT 'a' AS id) FROM patches() WHERE tissue > 0.5 AND fileID IN (FROM c)"],
    ['FROM (FROM patches() WHERE fileID IN $ids AND tissue > 0.5)', { ids: ['a', 'z'] }],
  ])
    expect((await own.sql(sql, { params })).rows, sql).toHaveLength(2);
  await expect(own.sql("FROM patches() WHERE fileID = 'b'")).rejects.toThrow(/missing from the store/);
});

test.each([
  "FROM $P p WHERE fileID = 'a' OR x > 300",
  "FROM $P p LEFT JOIN slides s ON s.fileID = p.fileID AND s.fileID = 'a' WHERE s.fileID IS NULL",
  'FROM slides s LEFT JOIN $P p ON s.fileID = p.fileID WHERE p.fileID IS NULL',
  'FROM $P p WHERE EXISTS (FROM slides s WHERE s.fileID = p.fileID AND s.micronsPerPixel * x > 200)',
  "FROM $P p JOIN $P q USING (x, y) WHERE p.fileID = 'a' AND q.fileID LIKE 'b'",
  "FROM $P p WHERE p::VARCHAR LIKE '%600%'",
  "WITH slides AS (SELECT 'b' AS fileID) FROM (FROM $P p WHERE fileID IN (SELECT fileID FROM slides))",
  "SELECT fileID AS id FROM $P p WHERE id LIKE 'b'",
])('leaving slides out changes no answer: %s', async (sql) => {
  const count = (table) => rows(`SELECT count(*) AS n FROM (${sql.replaceAll('$P', table)})`);
  expect(await count('patches(100, NULL)')).toEqual(await count('(FROM patches(100, NULL))'));
});

test('a join streams more patches than would fit in its memory', async () => {
  const small = await temporaryStore({ location: store.location, sqlMemoryBytes: 2 ** 24 });
  const { rows } = await small.sql(
    'SELECT sum(x + y + p.width + s.width) > 0 AS summed, count(*) AS n FROM patches(1, NULL) p JOIN slides s USING (fileID)',
  );
  expect(rows).toEqual([{ summed: true, n: 3 * 700 * 500 }]);
});

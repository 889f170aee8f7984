import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { describeImage } from '../../../src/features/extract/descriptor.js';
import { makeSlide } from '../../support/make-slide.js';
import { runCommand, startCommand, temporaryStore } from '../../support/workspace.js';

let path, store;
beforeAll(async () => {
  path = await makeSlide({ width: 900, height: 700, tiff: { pyramid: true } });
  store = await temporaryStore();
  await store.ingest(path, { id: 'a', mpp: 0.5 });
  await store.ingest(path, { id: 'b', mpp: 0.2431 });
});

const rowsOf = async (set, from = store) =>
  (await from.sql(`SELECT fileID, x, y, width, height, vector FROM features."${set}" ORDER BY ALL`)).rows;
const places = (rows) => rows.map(({ fileID, x, y, width, height }) => [fileID, x, y, width, height]);

test.each([0.5, 1.3, null])('at mpp %s each patch of the grid gets the vector of its region', async (mpp) => {
  const report = await store.features.extract(`at-${mpp}`, { size: 64, stride: 50, mpp });
  const rows = await rowsOf(`at-${mpp}`);
  const grid = await store.sql('FROM patches(64, ?, 50) WHERE tissue >= 0.5 ORDER BY ALL', { params: [mpp] });
  expect(places(rows)).toEqual(places(grid.rows));
  expect(report).toMatchObject({ extracted: 2, added: rows.length, model: 'tilehouse-descriptor-v1', mpp });
  for (const { fileID, x, y, vector } of rows.filter((_, at) => at % 7 === 0)) {
    const region = { x, y, width: 64, height: 64, mpp: mpp ?? undefined };
    expect(vector).toEqual([...describeImage(await (await store.slide(fileID)).readRegion(region))]);
    expect(Math.hypot(...vector)).toBeCloseTo(1, 5);
  }
});

test('a rerun does nothing, and one with other settings is refused', async () => {
  await store.features.extract('again');
  const before = await store.features.info('again');
  expect(await store.features.extract('again')).toMatchObject({ skipped: 2, added: 0 });
  for (const [options, message] of [
    [{ size: 128 }, 'patchSize 224, not 128'],
    [{ mpp: 0.51 }, 'mpp 0.5, not 0.51'],
    [{ mpp: null }, 'mpp 0.5, not none'],
    [{ stride: 100 }, 'stride 224, not 100'],
    [{ minTissue: 0 }, 'minTissue 0.5, not 0'],
  ])
    await expect(store.features.extract('again', options)).rejects.toThrow(message);
  expect(await store.features.info('again')).toEqual(before);
  await store.features.create('imported', { dimension: before.dimension });
  await expect(store.features.extract('imported')).rejects.toThrow('made with model none');
});

test("a query's patches are read as it says, once each, and a wider query adds to them", async () => {
  const query = (where) => `FROM patches(100, 1), range(2) WHERE fileID = 'a' AND ${where}`;
  const first = await store.features.extract('asked', { query: query('y = 0') });
  expect(first).toMatchObject({ patchSize: 100, mpp: 1, added: 4 });
  expect(await store.features.extract('asked', { query: query('true') })).toMatchObject({ added: 8 });
});

test('any rectangle is scaled to the size, even past the edge', async () => {
  const query =
    "FROM (VALUES ('a', 10, 20, 128, 128), ('a', -50, 600, 300, 170)) t(fileID, x, y, width, height)";
  expect(await store.features.extract('boxes', { query, size: 64 })).toMatchObject({ mpp: null, added: 2 });
  const region = await (await store.slide('a')).readRegion({ x: 10, y: 20, width: 64, height: 64, mpp: 1 });
  expect((await rowsOf('boxes'))[1].vector).toEqual([...describeImage(region)]);
  const { results } = await store.features.extract('odd', { query, size: 64, mpp: 1 });
  expect(results[0].error.message).toContain('a patch of 300 × 170');
});

test.each([
  [{ query: 'SELECT fileID, x FROM patches()' }, 'gives no y, width, height'],
  [{ query: 'FROM patches() LIMIT 0' }, 'gives no patches'],
  [{ query: 'FROM patches() UNION ALL FROM patches(100)' }, 'has one size'],
  [{ query: 'SELECT * REPLACE (x + 0.5::DOUBLE AS x) FROM patches()' }, 'whole pixels'],
  [{ query: 'FROM patches()', stride: 5 }, 'The query chooses'],
  [{ slides: ['c'] }, 'no slide "c"'],
  [{ mean: [0.5] }, 'describe a model'],
  [{ model: 'absent.onnx' }, 'no such file'],
  [{ model: import.meta.filename }, 'is not an ONNX model'],
])('%j is refused, and makes no set', async (options, message) => {
  await expect(store.features.extract('refused', options)).rejects.toThrow(message);
  await expect(store.features.info('refused')).rejects.toThrow('no feature set');
});

test('a replaced slide is done again, and one with no scale fails alone', async () => {
  const own = await temporaryStore();
  await own.ingest(path, { id: 'a', mpp: 0.5 });
  await own.features.extract('set');
  await own.ingest(await makeSlide({ seed: 1 }), { id: 'a', mpp: 0.5, replace: true });
  await own.ingest(path, { id: 'unscaled' });
  const { code, stdout } = await runCommand([
    'features',
    'extract',
    '--set',
    'set',
    '--json',
    '--store',
    own.location,
  ]);
  expect(code).toBe(1);
  expect(JSON.parse(stdout).results).toEqual([
    { fileID: 'a', status: 'extracted', added: 6, rows: 6 },
    { fileID: 'unscaled', status: 'failed', error: expect.stringContaining('has no scale') },
  ]);
  expect(await own.features.info('set')).toMatchObject({ rows: 6, staleSlides: 0 });
});

test.each(['SIGKILL', 'SIGINT'])('after %s it resumes with no row lost or doubled', async (signal) => {
  const settings = { slides: ['a'], size: 32, stride: 12, minTissue: 0 };
  const flags = ['--slide', 'a', '--size', '32', '--stride', '12', '--min-tissue', '0'];
  const child = startCommand(['features', 'extract', '--set', signal, ...flags, '--store', store.location]);
  const closed = once(child, 'close');
  const stored = async () => (await store.features.list()).find(({ name }) => name === signal)?.rows;
  while (!(await stored()) && child.exitCode === null) await sleep(5);
  child.kill(signal);
  await closed;
  const total = 73 * 56;
  const kept = await stored();
  expect(kept).toBeLessThan(total);
  expect(await store.features.extract(signal, settings)).toMatchObject({ added: total - kept });
  await store.features.extract('whole', settings);
  const { rows } = await store.sql(
    `SELECT count(*) AS n FROM features."${signal}" JOIN features.whole USING (x, y, vector)`,
  );
  expect([rows[0].n, await stored()]).toEqual([total, total]);
  expect(await store.storage.backend.list('scratch')).toEqual([]);
});

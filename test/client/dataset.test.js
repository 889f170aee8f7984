import { setTimeout as sleep } from 'node:timers/promises';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { connect } from '../../client/index.js';
import { makeSlide } from '../support/make-slide.js';
import { serveStore, temporaryStore } from '../support/workspace.js';
import { collect } from './collect.js';

const store = await temporaryStore();
const path = await makeSlide({
  name: 'a.png.tif',
  width: 224,
  height: 160,
  tiff: { compression: 'deflate' },
});
await store.ingest(path, { id: 'a', mpp: 0.5 });
const url = await serveStore(store);
const client = connect(url);
const SQL = 'SELECT *, x // 32 AS patient, x = 0 AS rare FROM patches(size := 32, mpp := 0.5)';
const dataset = await client.patchDataset(SQL);
const ALL = [...Array(35).keys()];
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

test("shards give each patch once, with the source's pixels", async () => {
  const samples = [];
  for (const index of [0, 1, 2]) {
    const own = await client.patchDataset(`${SQL} ORDER BY random()`);
    samples.push(...(await collect(own.epoch({ epoch: 3, shard: { index, count: 3 } }))));
  }
  expect(new Set(samples.map(({ row }) => `${row.x} ${row.y}`)).size).toBe(35);
  expect(sorted(samples.map(({ index }) => index))).toEqual(ALL);
  for (const { row, data } of samples) {
    const expected = await sharp(path)
      .extract({ left: row.x, top: row.y, width: 32, height: 32 })
      .raw()
      .toBuffer();
    expect(expected.equals(data)).toBe(true);
  }
});

test('the order depends on the seed and the epoch alone, and resumes where it stopped', async () => {
  const orders = [{}, {}, { epoch: 1 }, { seed: 1 }].map((options) => dataset.order(options).join());
  expect([orders[0] === orders[1], new Set(orders).size]).toEqual([true, 3]);
  expect(dataset.order({ shuffle: false })).toEqual(ALL);
  const options = { seed: 5, shard: { index: 1, count: 2 } };
  const resumed = await collect(dataset.epoch({ ...options, start: 12 }));
  expect(resumed.map(({ index }) => index)).toEqual(dataset.order(options).slice(12));
  expect(() => dataset.order({ shard: { index: 2, count: 2 } })).toThrow(/below 2/);
});

test('every patch is as likely as another to come first', () => {
  const counts = ALL.map(() => 0);
  for (let epoch = 0; epoch < 3500; epoch++) counts[dataset.order({ epoch })[0]]++;
  // The 99.9th percentile of chi-squared with 34 degrees of freedom.
  expect(counts.reduce((sum, count) => sum + (count - 100) ** 2 / 100, 0)).toBeLessThan(65.2);
});

test('classes can be balanced, and a split keeps each patient on one side', () => {
  const drawn = dataset.order({ balanceBy: 'rare' }).map((index) => dataset.rows[index].rare);
  expect(sorted([true, false].map((rare) => drawn.filter((each) => each === rare).length))).toEqual([17, 18]);
  const parts = Object.values(dataset.split({ train: 0.7, test: 0.3 }, { by: 'patient' }));
  expect(parts.map(({ length }) => length)).toEqual([25, 10]);
  expect(sorted(parts.flatMap(({ rows }) => [...new Set(rows.map(({ patient }) => patient))]))).toEqual(
    ALL.slice(0, 7),
  );
});

test('no more than `prefetch` patches are asked for ahead, and an abort stops them', async () => {
  let asked = 0;
  const counting = (address, init) => ((asked += Number(address.includes('/region'))), fetch(address, init));
  const controller = new AbortController();
  const samples = (await connect(url, { fetch: counting }).patchDataset(SQL)).epoch({
    prefetch: 3,
    signal: controller.signal,
  });
  await samples.next();
  await sleep(50);
  expect(asked).toBe(3);
  controller.abort();
  await expect(samples.next()).rejects.toMatchObject({ name: 'AbortError' });
  expect(asked).toBe(3);
});

test('any rectangles make a dataset, at their own size or another', async () => {
  const sql = "SELECT 'a' AS fileID, 3 AS x, 5 AS y, 64 AS width, 64 AS height";
  const first = async (options) => (await client.patchDataset(sql, options)).get(0);
  const halved = await (await store.slide('a')).readRegion({ x: 3, y: 5, width: 32, height: 32, mpp: 1 });
  expect((await first()).width).toBe(64);
  for (const options of [{ size: 32 }, { mpp: 1 }])
    expect((await first(options)).data).toEqual(new Uint8Array(halved.data));
  await expect(client.patchDataset('SELECT fileID FROM slides')).rejects.toThrow(/must select y, x, width/);
  await expect(client.patchDataset(sql.replace("'a'", "'b'"))).rejects.toThrow(/no slide "b"/);
});

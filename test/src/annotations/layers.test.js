import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asap, collection, feature, fileOf, square, storeWithSlides } from '../../support/annotations.js';
import { makeSlide } from '../../support/make-slide.js';
import { python, testWith } from '../../support/outside.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const tumor = (side) => fileOf(collection(feature('Tumor', [square(10.1, 20, side)])));
const areas = async (store, where = 'true') =>
  (await store.sql(`SELECT round(area) AS area FROM annotations WHERE ${where}`)).rows.map(
    ({ area }) => area,
  );
const filesOf = (store, ending) =>
  readdirSync(store.location, { recursive: true }).filter((name) => ending.test(name));

test('a layer takes the same file again, another only with replace, and survives a broken one', async () => {
  const store = await storeWithSlides('s');
  const put = (path, options) => store.annotations.import('s', path, options);
  expect(await put(tumor(10))).toMatchObject({ status: 'imported', layer: 'drawn', warnings: [] });
  expect((await put(tumor(10))).status).toBe('skipped');
  await expect(put(tumor(20))).rejects.toThrow(/--replace/);
  await expect(put(fileOf('[{'), { replace: true })).rejects.toThrow(/cut short/);
  expect(await areas(store)).toEqual([100]);
  expect(await put(tumor(600), { replace: true })).toMatchObject({
    status: 'replaced',
    warnings: [expect.stringContaining('outside the slide')],
  });
  expect(await areas(store)).toEqual([360_000]);
  expect(filesOf(store, /annotations.*\.(parquet|polygons)$|tilehouse-work-/)).toHaveLength(2);
});

test('layers turn stale when their slide is replaced, and go when it is removed', async () => {
  const store = await storeWithSlides('s');
  await store.annotations.import('s', tumor(10));
  await store.convert({ format: 'orc' });
  expect(await store.annotations.list()).toMatchObject([{ stale: false }]);
  await store.ingest(await makeSlide({ seed: 1 }), { id: 's', replace: true });
  expect(await store.annotations.list()).toMatchObject([{ stale: true, count: 1 }]);
  expect(await store.annotations.import('s', tumor(10))).toMatchObject({ stale: false });
  await expect(store.remove('s')).rejects.toThrow(/annotations in "drawn"/);
  await store.remove('s', { withAttachments: true });
  expect([await areas(store), filesOf(store, /\.(parquet|polygons)$/)]).toEqual([[], []]);
});

test("damage is found by verify and by queries, but doesn't stop a query for another slide", async () => {
  const store = await storeWithSlides('good', 'hurt');
  for (const id of ['good', 'hurt']) await store.annotations.import(id, tumor(10));
  expect((await store.verify()).problems).toEqual([]);
  for (const name of filesOf(store, /annotations.*hurt.*\.(parquet|polygons)$/)) {
    const bytes = readFileSync(join(store.location, name));
    bytes[40] ^= 1;
    writeFileSync(join(store.location, name), bytes);
  }
  expect((await store.verify()).problems).toHaveLength(2);
  expect(await areas(store, "fileID = 'good'")).toEqual([100]);
  await expect(areas(store)).rejects.toThrow(/checksum/);
  await expect(store.sql("SELECT coverage('hurt', 0, 0, 9, 9)")).rejects.toThrow(/checksum/);
});

testWith('python')('pyarrow and shapely read a layer, in Z-order', async () => {
  const store = await storeWithSlides('a=b');
  const points = [
    [300, 300],
    [1, 300],
    [400, 1],
    [2, 2],
  ].map((at) => feature('a', at, 'Point'));
  await store.annotations.import('a=b', fileOf(collection(points)), { layer: '50%/x' });
  expect(await python('annotation_shapes.py', 'stored', join(store.location, 'annotations'))).toEqual(
    ['2 2', '400 1', '1 300', '300 300'].map((at) => ['a=b', '50%/x', `POINT (${at})`]),
  );
});

testWith('python', 'openslide3')(
  "QuPath's positions gain the bounds offset and lose it on export, and ASAP's don't",
  async () => {
    const path = join(temporaryFolder(), 'bounded.scn');
    const bounds = await python('write_bounded_slide.py', path);
    expect(bounds).toEqual({ x: 1000, y: 2000 });
    const store = await temporaryStore();
    await store.ingest(path, { id: 's' });
    const cornerOf = async (file, layer, frame) => {
      const { x, y } = (await store.annotations.import('s', file, { layer, frame })).extent;
      return [x, y];
    };
    const dot = fileOf(asap(['Dot', [[5, 6]]]));
    expect(await cornerOf(tumor(10), 'qupath')).toEqual([1010.1, 2020]);
    expect(await cornerOf(tumor(10), 'as it is', 'canvas')).toEqual([10.1, 20]);
    expect(await cornerOf(dot, 'asap')).toEqual([5, 6]);
    expect(await cornerOf(dot, 'moved', 'bounds')).toEqual([1005, 2006]);
    for (const [frame, corner] of [
      [undefined, [10.1, 20]],
      ['canvas', [1010.1, 2020]],
    ]) {
      const out = join(temporaryFolder(), 'out.geojson');
      await store.annotations.export('s', out, { layers: ['qupath'], frame });
      expect(JSON.parse(readFileSync(out)).features[0].geometry.coordinates[0][0]).toEqual(corner);
      expect(await cornerOf(out, `again ${frame}`)).toEqual([1010.1, 2020]);
    }
  },
);

test('the command imports, lists, exports and removes a layer', async () => {
  const store = await storeWithSlides('s');
  const run = (args, options) => runCommand(['annotations', ...args, '--store', store.location], options);
  const input = readFileSync(tumor(600));
  const imported = await run(['import', 's', '-', '--layer', 'piped', '--json'], { input });
  expect(JSON.parse(imported.stdout)).toMatchObject({
    count: 1,
    classes: [{ name: 'Tumor', colour: '#c80000', count: 1 }],
  });
  expect(imported.stderr).toMatch(/Warning.*outside the slide/);
  expect((await run(['ls'])).stdout).toMatch(/s +piped +1 +Tumor \(1\)/);
  expect((await run(['export', 's', join(temporaryFolder(), 'out.geojson')])).stdout).toContain(
    'Wrote 1 annotation ',
  );
  expect(await run(['rm', 's', 'pipe'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Its layers are "piped"'),
  });
  expect((await run(['rm', 's', 'piped'])).code).toBe(0);
  expect(await store.annotations.list()).toEqual([]);
});

test('an export that loses its layer to a replacement gives the new one', async () => {
  const store = await storeWithSlides('s');
  await store.annotations.import('s', tumor(10));
  const { backend } = store.storage;
  const readRange = backend.readRange.bind(backend);
  backend.readRange = async (key, ...range) => {
    if (key.startsWith('annotations/')) {
      backend.readRange = readRange;
      await store.annotations.import('s', fileOf(collection(feature('New', [square(0, 0, 5)]))), {
        replace: true,
      });
    }
    return readRange(key, ...range);
  };
  const out = join(temporaryFolder(), 'out.geojson');
  await store.annotations.export('s', out);
  expect(JSON.parse(readFileSync(out, 'utf8')).features).toMatchObject([
    { properties: { classification: { name: 'New' } } },
  ]);
});

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { npyOf } from '../../support/npy.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { batchAt, cornersOf } from './rows.js';

const read = (path) => python('feature_files.py', 'read', path);

let made;
const samples = () =>
  (made ??= (async () => {
    const folder = temporaryFolder();
    const store = await temporaryStore();
    await store.ingest(await makeSlide({ name: 'a.tif', tiff: { xres: 4000, yres: 4000 } }), { mpp: 0.25 });
    return { folder, store, ...(await python('feature_files.py', 'write', folder)) };
  })());

async function contentOf(store, set) {
  const rows = [];
  for await (const { patches, vectors } of store.features.read(set)) {
    const length = vectors.length / patches.length;
    rows.push(
      ...patches.map(({ x, y, width }, row) => [
        x,
        y,
        width,
        ...vectors.subarray(row * length, (row + 1) * length),
      ]),
    );
  }
  return rows.sort();
}

for (const [name, options] of Object.entries({
  'clam.h5': {},
  'trident.h5': {},
  'stamp2.h5': {},
  'stamp1.h5': { patchSize: 32, coordsMpp: 1 },
  'half.npy': { patchSize: 128 },
  'fortran.npy': { patchSize: 128 },
  'zstd.parquet': { patchSize: 128 },
  'fixed.arrow': { patchSize: 128 },
})) {
  testWith('python')(`${name} imports with its values, in level-0 pixels`, async () => {
    const { folder, store, coords, vectors } = await samples();
    expect(
      await store.features.import(name, join(folder, name), { slide: 'a.tif', ...options }),
    ).toMatchObject([{ rows: 5, warnings: [] }]);
    expect(await contentOf(store, name)).toEqual(
      coords.map((corner, row) => [...corner, 128, ...vectors[row]]).sort(),
    );
  });
}

for (const [name, message] of Object.entries({
  'nan.npy': /Row 3 of .*nan.npy .* NaN at element 1/,
  'objects.npy': /holds objects/,
  'ragged.parquet': /Row 4 .* dimension 1/,
  'ragged.arrow': /Row 4 .* dimension 1/,
  'unended.arrow': /end marker/,
  'uneven.h5': /4 coordinates, and its vectors are 5 × 3/,
  'short.h5': /short.h5 can't be read as HDF5: truncated/,
  'lzf.h5': /plug-in/,
})) {
  testWith('python')(`${name} is refused with its cause, and leaves no set`, async () => {
    const { folder, store } = await samples();
    expect((await store.features.import(name, join(folder, name)))[0].error.message).toMatch(message);
    await expect(store.features.info(name)).rejects.toThrow(/no feature set/);
  });
}

testWith('python')(
  'rows that could not be scaled are warned of, and are stale once their slide arrives',
  async () => {
    const { folder, store } = await samples();
    const [{ warnings }] = await store.features.import('early', join(folder, 'stamp2.h5'), {
      slide: 'late.tif',
    });
    expect(warnings).toEqual([expect.stringContaining('--slide-mpp')]);
    await store.ingest(await makeSlide({ name: 'late.tif' }));
    expect((await store.features.info('early')).staleSlides).toBe(1);
  },
);

testWith('shared', 'python')(
  'real CLAM and STAMP files import as h5py reads them, and nothing is guessed',
  async () => {
    const store = await temporaryStore();
    const expectedWarnings = { 'clam-coords-only-TCGA-2V-A95S.h5': 0, 'stamp-ctranspath-TCGA-QG-A5YV.h5': 2 };
    for (const name of readdirSync(sharedData('features')).filter((each) => each.endsWith('.h5'))) {
      const file = await read(sharedData('features', name));
      const [{ warnings }] = await store.features.import(name, sharedData('features', name), { slide: 'x' });
      expect(warnings).toHaveLength(expectedWarnings[name] ?? 1);
      const vectors = file.features ?? file.feats ?? file.attention_scores ?? [];
      const expected = file.coords.map((corner, row) =>
        [...corner, file.attributes.patch_size ?? 0, ...(vectors[row] ?? [])].join(),
      );
      expect((await contentOf(store, name)).map(String).sort()).toEqual(expected.sort());
    }
  },
);

testWith('python')('h5py, NumPy and pyarrow read what is exported', async () => {
  const { store } = await samples();
  await store.features.create('out', { dimension: 3, patchSize: 32, model: 'm' });
  const coords = cornersOf(2, 2);
  const vectors = coords.map(([x, y]) => [x, y, x + y]);
  await store.features.write('out', 'a.tif', batchAt(coords));
  const folder = temporaryFolder();
  const exported = async (name, options) =>
    read((await store.features.export('out', join(folder, name), options)).files[0]);
  expect(await exported('c.h5')).toMatchObject({
    coords,
    features: vectors,
    attributes: { patch_size: 64, patch_level: 0 },
  });
  expect((await exported('t.h5', { layout: 'trident' })).attributes).toMatchObject({
    patch_size: 32,
    patch_size_level0: 64,
  });
  expect(await exported('s.h5', { layout: 'stamp' })).toMatchObject({
    coords: cornersOf(2, 2, 16),
    feats: vectors,
    attributes: { unit: 'um', tile_size_um: 16, extractor: 'm' },
  });
  expect(await exported('n.npy')).toEqual({ type: 'float32', values: vectors });
  expect((await read(join(folder, 'n.coords.npy'))).values).toEqual(
    coords.map((corner) => [...corner, 64, 64]),
  );
  expect(await exported('p.parquet')).toMatchObject({
    type: 'float',
    vector: vectors,
    tileIndex: [1, 2, 3, 4],
  });
});

testWith('python')(
  'the commands take a folder by its names, a table of many slides, and Arrow on stdin',
  async () => {
    const { store, folder } = await samples();
    const run = (words, input) => runCommand(['features', ...words, '--store', store.location], { input });
    await store.ingest(await makeSlide({ name: 'b.1.tif' }));
    await store.features.create('two', { dimension: 3 });
    for (const id of ['a.tif', 'b.1.tif'])
      await store.features.write('two', id, batchAt(cornersOf(id.length, 1)));
    for (const [set, name] of [
      ['folder', 'out'],
      ['table', 'all.parquet'],
    ]) {
      const out = join(temporaryFolder(), name);
      await store.features.export('two', out);
      expect(await run(['import', out, '--set', set])).toMatchObject({ code: 0, stderr: '' });
      expect((await store.features.info(set)).slides).toMatchObject([
        { fileID: 'a.tif', rows: 5 },
        { fileID: 'b.1.tif', rows: 7 },
      ]);
    }
    const piped = await run(
      ['import', '-', '--set', 'table', '--slide', 'a.tif', '--append', '--json'],
      readFileSync(join(folder, 'fixed.arrow')),
    );
    expect(JSON.parse(piped.stdout).results).toMatchObject([{ added: 5, rows: 10 }]);
    expect((await run(['rm', '--set', 'table'])).code).toBe(1);
    expect((await run(['rm', '--set', 'table', '--yes'])).code).toBe(0);
    expect(existsSync(join(store.location, 'features/featureSet=table/fileID=a.tif'))).toBe(false);
  },
);

test("a table's slide_id column keeps its slides apart, and finds them without their extension", async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide({ name: 'a.tif' }));
  const path = join(temporaryFolder(), 'cohort.parquet');
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(
    `COPY (FROM (VALUES ('a', 0, 0, 1), ('b', 0, 0, 2)) t(slide_id, x, y, score)) TO '${path}'`,
  );
  await store.features.import('all', [path]);
  await store.features.import('one', [path], { slide: 'a.tif' });
  const rowsOf = async (set) =>
    (await store.sql(`SELECT fileID, vector[1] AS score FROM features."${set}" ORDER BY 1`)).rows;
  expect(await rowsOf('all')).toEqual([
    { fileID: 'a.tif', score: 1 },
    { fileID: 'b', score: 2 },
  ]);
  expect(await rowsOf('one')).toEqual([{ fileID: 'a.tif', score: 1 }]);
});

test("an HDF5 export and import keep a set's patch size and scale, whatever the slide's own", async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide({ name: 'a.tif' }), { mpp: 0.2495 });
  await store.features.create('first', { dimension: 3, patchSize: 32, mpp: 0.5 });
  await store.features.write('first', 'a.tif', batchAt(cornersOf(2, 2)));
  for (const layout of ['clam', 'trident', 'stamp']) {
    const path = join(temporaryFolder(), 'a.h5');
    await store.features.export('first', path, { layout });
    await store.features.import(layout, path);
    expect(await store.features.info(layout)).toMatchObject({ patchSize: 32, mpp: 0.5 });
    expect(await contentOf(store, layout)).toEqual(await contentOf(store, 'first'));
  }
});

test("a set whose rows are of no known model takes a later file's only when told to", async () => {
  const store = await temporaryStore();
  await store.features.create('named', { dimension: 3, model: 'uni' });
  await store.features.create('vague', { dimension: 3 });
  await store.features.write('named', 'b', batchAt(cornersOf(2, 2)));
  await store.features.write('vague', 'a', batchAt(cornersOf(2, 2)));
  const path = join(temporaryFolder(), 'b.h5');
  await store.features.export('named', path);
  const [{ warnings }] = await store.features.import('vague', path, { slide: 'b' });
  expect(warnings).toEqual([expect.stringMatching(/made by "uni".*unknown model/)]);
  expect((await store.features.info('vague')).model).toBe(null);
  await store.features.import('vague', path, { slide: 'b', model: 'uni' });
  expect((await store.features.info('vague')).model).toBe('uni');
});

test('NAME_features.npy takes its positions from NAME_coords.npy', async () => {
  const folder = folderOf({
    'a_coords.npy': npyOf([3, 2], (at) => at),
    'a_features.npy': npyOf([3, 5], () => 1),
  });
  const store = await temporaryStore();
  expect(await store.features.import('pair', folder)).toMatchObject([{ status: 'imported', rows: 3 }]);
  expect(await store.features.info('pair')).toMatchObject({ dimension: 5 });
});

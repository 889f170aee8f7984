import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, watch, writeFileSync } from 'node:fs';
import { extname, join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { withItem } from '../../../storage/commit.js';
import { FileWriter } from '../../../storage/file-writer.js';
import { itemManifestKey } from '../../../storage/manifest.js';
import { dataFiles, filesIn, flipBit, LAYOUTS } from '../../storage/store-files.js';
import { makeSlide, wavePixels } from '../../support/make-slide.js';
import { runCommand, serveStore, startCommand, temporaryStore } from '../../support/workspace.js';
import { noisePixels } from '../formats/make-tiff.js';

const [a, b] = await Promise.all(['a', 'b'].map((name, seed) => makeSlide({ name: `${name}.tif`, seed })));
const large = await makeSlide({
  name: 'large.tif',
  width: 2048,
  height: 2048,
  tileSize: 256,
  pixels: noisePixels(2048, 2048),
  tiff: { quality: 100 },
});

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const hashed = (tile) => ({ ...tile, tileBytes: sha256(tile.tileBytes) });

async function storeOf(...paths) {
  const store = await temporaryStore();
  await store.ingest(paths);
  return store;
}

async function allTiles(store) {
  const tiles = [];
  for (const { fileID, levelCount } of await store.listSlides()) {
    const slide = await store.slide(fileID);
    for (let level = 0; level < levelCount; level++) {
      for await (const tile of slide.readTiles(level)) tiles.push(hashed(tile));
    }
  }
  return tiles;
}

/** The kinds of tile file on disk, such as `tables.orc`. */
const kindsIn = (store) => [
  ...new Set(
    filesIn(store, 'tiles', 'tables').map(
      (path) => relative(store.location, path).split(sep)[0] + extname(path),
    ),
  ),
];

async function expectFinished(store, kind) {
  expect(kindsIn(store)).toEqual([kind]);
  expect(await store.verify()).toMatchObject({ unconverted: 0, problems: [] });
}

test('every change of scheme and format keeps each tile, and what describes each slide', async () => {
  const store = await storeOf(a);
  await store.ingest(b, { id: '50% a=b', keepIdentifiers: true });
  const tiles = await allTiles(store);
  const facts = async () =>
    (await store.listSlides()).map((info) => ({ ...info, generation: 0, storedBytes: 0 }));
  const before = await facts();
  const others = () =>
    filesIn(store, 'index', 'extras')
      .filter((path) => !path.endsWith('.parquet'))
      .map((path) => [path, readFileSync(path)]);
  const othersBefore = others();
  expect(othersBefore).toHaveLength(3);

  // This walk takes each of the twelve steps between the four layouts.
  for (const { scheme, format, tree } of [1, 2, 3, 0, 2, 1, 3, 2, 0, 3, 1, 0].map((at) => LAYOUTS[at])) {
    expect(await store.convert({ scheme, format })).toMatchObject({ converted: 2, skipped: 0, failed: 0 });
    expect(await store.layout()).toEqual({ scheme, format });
    await expectFinished(store, `${tree}.${format}`);
    expect(existsSync(join(store.location, tree === 'tiles' ? 'tables' : 'tiles'))).toBe(false);
    expect(await allTiles(store)).toEqual(tiles);
  }
  expect(await facts()).toEqual(before);
  expect(others()).toEqual(othersBefore);
  await store.remove('a.tif');
  await store.remove('50% a=b');
  expect(dataFiles(store)).toEqual([]);
});

test.each(['split', 'adaptive'])('a slide of tiling %s keeps its tiles and their places', async (tiling) => {
  const store = await temporaryStore();
  const pixels = wavePixels(700, 500).fill(255, 0, 700 * 300 * 3);
  expect((await store.ingest(await makeSlide({ pixels }), { tiling, tileSize: 64 })).ingested).toBe(1);
  const tiles = await allTiles(store);
  expect(tiles.some((tile) => tile.tileSpan > 1)).toBe(tiling === 'adaptive');
  await store.convert({ scheme: 'multi', format: 'orc' });
  await expectFinished(store, 'tables.orc');
  expect(await allTiles(store)).toEqual(tiles);
});

test('a converted slide is still known to ingest, and its revision changes only when it is replaced', async () => {
  const store = await temporaryStore({ format: 'parquet' });
  const { revision } = (await store.ingest(a)).results[0].slide;
  await store.convert({ format: 'orc' });
  expect((await store.ingest(a)).results[0]).toMatchObject({ status: 'skipped', slide: { revision } });
  const [replaced] = (await store.ingest(a, { replace: true })).results;
  expect(replaced.slide.revision).not.toBe(revision);
  await expectFinished(store, 'tiles.orc');
});

test('a damaged tile or manifest fails its own slide, whose files stay, and no other', async () => {
  const store = await storeOf(a, b);
  await store.ingest(a, { id: 'c' });
  const [damaged] = filesIn(store, 'tiles');
  const sound = readFileSync(damaged);
  flipBit(damaged, await (await store.slide('a.tif')).readTile(0, 9));
  writeFileSync(join(store.location, itemManifestKey('c')), 'junk');
  const untouched = () => dataFiles(store).filter((path) => !path.includes('fileID=b.tif'));
  const files = untouched();

  const { code, stdout } = await runCommand([
    'convert',
    '--format',
    'orc',
    '--json',
    '--store',
    store.location,
  ]);
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    converted: 1,
    failed: 2,
    failures: [
      { fileID: null, error: expect.stringMatching(/id=c.json is damaged/) },
      { fileID: 'a.tif', error: expect.stringMatching(/fails its checksum/) },
    ],
  });
  expect(untouched()).toEqual(files);
  expect((await runCommand(['verify', '--store', store.location])).stderr).toMatch(
    /unfinished, with 1 slide/,
  );

  writeFileSync(damaged, sound);
  await store.ingest(a, { id: 'c', replace: true });
  expect(await store.convert()).toMatchObject({ converted: 1, skipped: 2, failed: 0 });
  await expectFinished(store, 'tiles.orc');
});

test.each([
  ['the layout has changed', '.', /^store\.json$/],
  ['it has recorded an intent', 'intents', /^\w+\.json$/],
  ['it writes', 'index/fileID=large.tif', /tmp$/],
  ['it has written a slide', 'index/fileID=large.tif', /^\w+\.parquet$/],
  ['it has committed a slide', 'manifests/items', /^id=/],
])('killed when %s, it leaves every tile readable, and a second run finishes', async (_, folder, name) => {
  const store = await storeOf(a, large);
  const tiles = await allTiles(store);
  const child = startCommand(['convert', '--scheme', 'multi', '--format', 'orc', '--store', store.location]);
  const watcher = watch(join(store.location, folder), (_, file) => name.test(file) && child.kill('SIGKILL'));
  await once(child, 'close');
  watcher.close();
  expect(child.killed).toBe(true);
  expect(await allTiles(store)).toEqual(tiles);
  expect((await store.verify()).problems).toEqual([]);

  expect((await store.convert()).failed).toBe(0);
  await expectFinished(store, 'tables.orc');
  expect(filesIn(store, 'intents')).toEqual([]);
  expect(await allTiles(store)).toEqual(tiles);
});

test('it waits for a slide that is being written in the old layout, and refuses a second conversion', async () => {
  const store = await storeOf(a);
  const { backend, catalog } = store.storage;
  const manifestKey = itemManifestKey('a.tif');
  const manifest = await catalog.get(manifestKey);
  await backend.remove([manifestKey]);
  let converting;
  await withItem(backend, { manifestKey, id: 'a.tif' }, (writer) =>
    writer.write(['tiles/fileID=a.tif'], async () => {
      converting = store.convert({ format: 'orc' });
      while ((await store.layout()).format !== 'orc') await sleep(5);
      await expect(store.convert({ scheme: 'multi' })).rejects.toThrow(/Another process is converting/);
      await sleep(200);
      return manifest;
    }),
  );
  expect(await converting).toMatchObject({ scheme: 'single', converted: 1 });
  await expectFinished(store, 'tiles.orc');
});

test('an ingest that began before it stores its later slides in the new layout', async () => {
  const store = await storeOf(a);
  const other = await temporaryStore({ location: store.location });
  const paths = await Promise.all(
    [1, 2, 3, 4, 5, 6, 7, 8].map((seed) => makeSlide({ name: `${seed}.tif`, seed })),
  );
  let converting;
  const onResult = () => (converting ??= store.convert({ scheme: 'multi' }));
  expect(await other.ingest(paths, { onResult })).toMatchObject({ ingested: 8 });
  expect((await converting).failed).toBe(0);
  await expectFinished(store, 'tables.parquet');
});

test('a server gives the right tile throughout', async () => {
  const store = await storeOf(a);
  const expected = sha256(await (await store.slide('a.tif')).readTile(0, 5));
  const url = new URL(
    '/v1/slides/a.tif/tiles/0/5',
    await serveStore(await temporaryStore({ location: store.location })),
  );
  const seen = new Set();
  let converting = true;
  const reader = (async () => {
    while (converting) seen.add(sha256(Buffer.from(await (await fetch(url)).arrayBuffer())));
  })();
  for (const { scheme, format } of LAYOUTS.toReversed()) await store.convert({ scheme, format });
  converting = false;
  await reader;
  expect([...seen]).toEqual([expected]);
});

test('a stream of tiles that has begun carries on', async () => {
  const store = await storeOf(large);
  const expected = (await allTiles(store)).filter((tile) => tile.imageLevel === 0);
  const stream = (await store.slide('large.tif')).readTiles(0);
  const tiles = [hashed((await stream.next()).value)];
  await store.convert({ scheme: 'multi', format: 'orc' });
  for await (const tile of stream) tiles.push(hashed(tile));
  expect(tiles).toEqual(expected);
});

test('a SQL result that has begun carries on into slides that have moved', async () => {
  const store = await storeOf(large, a);
  const expected = await allTiles(store);
  const stream = store.sqlRows('SELECT * FROM tiles ORDER BY fileID DESC, imageLevel, tileIndex');
  const rows = [hashed((await stream.next()).value)];
  await store.convert({ scheme: 'multi', format: 'orc' });
  for await (const row of stream) rows.push(hashed(row));
  expect(rows.sort((x, y) => x.fileID.localeCompare(y.fileID))).toEqual(expected);
});

test('items of other kinds are left alone', async () => {
  const store = await storeOf(a);
  const { backend, catalog } = store.storage;
  const manifestKey = itemManifestKey('other');
  const manifest = await withItem(backend, { manifestKey, id: 'other' }, (writer) =>
    writer.write(['others'], async (generation) => {
      const file = await FileWriter.write(
        backend,
        { key: `others/${generation}.parquet`, role: 'values' },
        () => undefined,
      );
      return { kind: 'other', id: 'other', files: [file], details: {} };
    }),
  );
  expect(await store.convert({ format: 'orc' })).toMatchObject({ converted: 1, skipped: 0, failed: 0 });
  expect(await catalog.get(manifestKey)).toEqual(manifest);
  await expectFinished(store, 'tiles.orc');
});

test('a missing store or an unknown format is refused, and nothing is made', async () => {
  const store = await temporaryStore();
  await expect(store.convert({ format: 'orc' })).rejects.toThrow(/There is no store/);
  await expect(store.convert({ format: 'csv' })).rejects.toThrow(/parquet, orc|parquet or orc/);
  expect(existsSync(store.location)).toBe(false);
});

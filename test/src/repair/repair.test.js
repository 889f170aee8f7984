import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { copyOfFixture, FORMATS, recorded } from '../../fixtures/copy.js';
import { answersOf, SLIDE } from '../../fixtures/questions.js';
import { contentsOf, filesIn, flipBit, flipBitAt, storedFiles } from '../../storage/store-files.js';
import { makeSlide } from '../../support/make-slide.js';
import { runCommand, temporaryStore } from '../../support/workspace.js';
import { noisePixels } from '../formats/make-tiff.js';

const keysOf = (files) => files.map((file) => file.key ?? file.file).sort();
const isInIndex = ({ key }) => key.startsWith('index/');
const lose = ({ location }, ...folders) =>
  folders.forEach((folder) => rmSync(join(location, folder), { recursive: true, force: true }));
const fileOf = (store, id, role) => storedFiles(store).find((file) => file.id === id && file.role === role);

test.each(FORMATS)('all of index/ and cache/ is rebuilt, for every kind of data in %s', async (format) => {
  const store = await copyOfFixture(format);
  const derived = keysOf(storedFiles(store).filter(isInIndex));
  lose(store, 'index', 'cache');
  const before = await store.verify();
  expect(keysOf(before.problems)).toEqual(derived);
  expect(before.repaired).toEqual([]);
  expect(filesIn(store, 'index')).toEqual([]);

  const report = await store.verify({ repair: true });
  expect(report.problems).toEqual([]);
  expect(keysOf(report.repaired)).toEqual(derived);
  expect(filesIn(store, 'cache')).toEqual([join(store.location, 'cache/catalog.sqlite')]);
  expect(await store.verify()).toMatchObject({ ok: true, repaired: [] });
  expect(await answersOf(store, format)).toMatchObject(recorded[format]);
});

test('verify names every file with a flipped bit, and a repair makes nothing from damaged data', async () => {
  const store = await copyOfFixture();
  const files = storedFiles(store);
  for (const { path } of files) flipBitAt(path, 0.5);
  const damaged = contentsOf(store, 'index', 'manifests');
  const { ok, problems, repaired } = await store.verify({ repair: true });
  expect([ok, repaired]).toEqual([false, []]);
  expect(problems.map(({ id, file }) => [file, id]).sort()).toEqual(
    files.map(({ id, key }) => [key, id]).sort(),
  );
  expect(contentsOf(store, 'index', 'manifests')).toEqual(damaged);
});

test('verify names the damaged tile, vector, image and chunk', async () => {
  const store = await copyOfFixture();
  const { values } = await store.reconstructions.read('grain');
  flipBit(fileOf(store, SLIDE, 'tiles').path, await (await store.slide(SLIDE)).readTile(0, 2));
  flipBit(fileOf(store, SLIDE, 'vectors').path, Buffer.from(Float32Array.of(64.5, 0.25, 1).buffer));
  flipBit(fileOf(store, 'spots', 'images').path, (await store.sql(IMAGE)).rows[0].imageBytes);
  flipBit(fileOf(store, 'grain', 'chunks').path, Buffer.from(values.buffer, values.byteOffset, 64));
  const { problems } = await store.verify();
  expect(problems.map(({ message }) => message.split('Damaged: ')[1]).sort()).toEqual([
    'level 0 tile 2.',
    'light/light1.png.',
    'the chunk of value at [0, 0, 0].',
    'the vector at (64, 0).',
  ]);
});
const IMAGE = "SELECT imageBytes FROM images WHERE path = 'light/light1.png'";

test("an image set's labels are rebuilt from its index", async () => {
  const store = await copyOfFixture();
  const { path } = fileOf(store, 'spots', 'imageLabels');
  const labels = readFileSync(path);
  flipBitAt(path, 0.3);
  expect((await store.verify({ repair: true })).ok).toBe(true);
  expect(readFileSync(path)).toEqual(labels);
});

test.each([
  ['single', 'orc'],
  ['multi', 'parquet'],
])('the index of a slide of many row groups comes back byte for byte (%s, %s)', async (scheme, format) => {
  const store = await temporaryStore({ scheme, format });
  const size = { width: 1600, height: 1400 };
  const source = { ...size, tileSize: 64, pixels: noisePixels(1600, 1400), tiff: { quality: 100 } };
  await store.ingest(await makeSlide(source), { id: 's' });
  expect(fileOf(store, 's', 'tiles').bytes).toBeGreaterThan(6.5e6);
  const before = contentsOf(store, 'index', 'manifests');
  lose(store, 'index');
  expect((await store.verify({ repair: true })).ok).toBe(true);
  expect(contentsOf(store, 'index', 'manifests')).toEqual(before);
});

test('a mask that another zlib had packed is committed under a new name, and nothing goes stale', async () => {
  const store = await copyOfFixture();
  const mask = fileOf(store, SLIDE, 'mask');
  const old = readFileSync(mask.path);
  const repacked = Buffer.concat([
    old.subarray(0, 8),
    deflateSync(inflateSync(old.subarray(8)), { level: 0 }),
  ]);
  const path = join(store.location, 'manifests/items/id=scan%201.svs.json');
  const rest = readFileSync(path, 'utf8')
    .replace(/.*\n/, '')
    .replace(/("mask",\s+"bytes": )\d+(,\s+"checksum": )\d+/, `$1${repacked.length}$2${crc32(repacked)}`);
  writeFileSync(path, `{"checksum": ${crc32(rest)},\n${rest}`);
  writeFileSync(mask.path, repacked);
  expect((await store.verify()).ok).toBe(true);

  flipBitAt(mask.path, 0.5);
  expect(await store.verify({ repair: true })).toMatchObject({ ok: true, repaired: [{ file: mask.key }] });
  expect(fileOf(store, SLIDE, 'mask').key).not.toBe(mask.key);
  expect((await store.verify()).problems).toEqual([]);
  expect(await answersOf(store, 'parquet')).toMatchObject(recorded.parquet);
});

test("verify names a feature set's lost manifest, which creating the set puts back", async () => {
  const store = await copyOfFixture();
  lose(store, 'manifests/feature-sets/id=brightness.json');
  expect(keysOf((await store.verify()).problems)).toEqual(['manifests/feature-sets/id=brightness.json']);
  await store.features.create('brightness', { dimension: 1 });
  expect((await store.verify()).ok).toBe(true);
});

test('the command says what it rebuilt and what it could not, and fails for the latter', async () => {
  const store = await copyOfFixture('orc');
  flipBitAt(fileOf(store, SLIDE, 'index').path, 0.5);
  lose(store, fileOf(store, SLIDE, 'label').key);
  const { code, stdout } = await runCommand(['verify', '--repair', '--store', store.location]);
  expect(stdout).toMatch(/Scan 1.svs: index\/.*parquet\n.*checksum. It has been rebuilt/);
  expect(stdout).toMatch(/Scan 1.svs: extras\/.*label.png\n {2}The file is missing.\n1 problem/);
  expect(code).toBe(1);
});

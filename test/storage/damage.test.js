import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openStore, StoreError } from '../../src/index.js';
import { saved } from '../src/formats/make-tiff.js';
import { makeSlide } from '../support/make-slide.js';
import { temporaryStore } from '../support/workspace.js';
import { dataFiles, filesIn, flipBit } from './store-files.js';

const source = await makeSlide({ width: 321, height: 200 });
async function filledStore() {
  const store = await temporaryStore();
  await store.ingest(source, { id: 's' });
  return store;
}
const reopened = ({ location }) => temporaryStore({ location });

test('a flipped bit is never served, and verify names its tile', async () => {
  const store = await filledStore();
  const slide = await store.slide('s');
  flipBit(filesIn(store, 'tiles')[0], await slide.readTile(0, 3));
  for (const read of [
    () => slide.readTile(0, 3),
    () => slide.readTiles(0).next(),
    () => slide.readRegion({ x: 0, y: 64, width: 5, height: 5 }),
    () => store.sql('SELECT tileBytes FROM tiles'),
    () => store.sql('SELECT md5(tileBytes) FROM tiles'),
  ]) {
    await expect(read()).rejects.toThrow(/fails its checksum/);
  }
  await expect(slide.readTile(0, 4)).resolves.toBeInstanceOf(Uint8Array);
  expect((await store.verify()).problems).toMatchObject([
    { id: 's', message: expect.stringContaining('Damaged: level 0 tile 3.') },
  ]);
});

test('verify names files that are missing, cut short or grown, and a damaged index', async () => {
  const store = await filledStore();
  const [first, second, third] = filesIn(store, 'tiles');
  rmSync(first);
  truncateSync(second, 100);
  appendFileSync(third, 'x');
  flipBit(filesIn(store, 'index').at(-1), 'checksum');
  expect(
    (await store.verify()).problems.map(({ message }) => /missing|cut short|grown|checksum/.exec(message)[0]),
  ).toEqual(['missing', 'cut short', 'grown', 'checksum']);
  await expect((await store.slide('s')).readTile(1, 1)).rejects.toThrow(StoreError);
});

test.each([
  ['deleted', (path) => rmSync(join(path, '..'), { recursive: true })],
  ['overwritten', (path) => writeFileSync(path, 'junk'.repeat(3000))],
  ['cut short', (path) => truncateSync(path, 5000)],
  ['changed inside a value', (path) => flipBit(path, 'generic-tiff')],
])('a cache that is %s changes no answer', async (_, damage) => {
  const store = await filledStore();
  const slides = await store.listSlides();
  await store.close();
  damage(join(store.location, 'cache/catalog.sqlite'));
  const again = await reopened(store);
  expect(await again.listSlides()).toEqual(slides);
  expect((await again.ingest(source)).ingested).toBe(1);
  expect(readFileSync(join(store.location, 'cache/catalog.sqlite')).includes('generic-tiff')).toBe(true);
});

const manifestDamage = [
  ['lost', (path) => rmSync(path)],
  ['damaged', (path) => flipBit(path, 'generic-tiff')],
];

test.each(manifestDamage)(
  'a %s manifest costs no data file, and restoring it restores the slide',
  async (_, damage) => {
    const store = await filledStore();
    const files = dataFiles(store);
    const [path] = filesIn(store, 'manifests');
    const manifest = readFileSync(path);
    damage(path);
    expect((await store.verify({ repair: true })).ok).toBe(false);
    await expect(store.remove('s')).rejects.toThrow();
    expect((await store.ingest(saved('no slide'), { id: 's', replace: true })).failed).toBe(1);
    expect(dataFiles(store)).toEqual(files);
    await store.ingest(source, { id: 's' });
    expect(dataFiles(store)).toEqual(expect.arrayContaining(files));
    writeFileSync(path, manifest);
    await expect((await store.slide('s')).readThumbnail()).resolves.toMatchObject({ width: 321 });
  },
);

test.each(manifestDamage)('replacing a slide with a %s manifest leaves a sound store', async (_, damage) => {
  const store = await filledStore();
  damage(filesIn(store, 'manifests')[0]);
  await store.ingest(source, { id: 's', replace: true });
  expect(await store.verify()).toMatchObject({ items: 1, problems: [] });
});

test('a store of a newer format version is refused and untouched', async () => {
  const store = await filledStore();
  writeFileSync(join(store.location, 'store.json'), '{"formatVersion": 2}');
  const contents = () => filesIn(store, '.').map((path) => [path, readFileSync(path, 'base64')]);
  const before = contents();
  for (const use of [
    () => openStore(store.location),
    () => store.ingest(source),
    () => store.verify({ repair: true }),
    () => store.remove('s'),
  ]) {
    await expect(use()).rejects.toThrow(/format version 2.*Upgrade/);
  }
  expect(contents()).toEqual(before);
});

import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { optionalModules, python, testWith } from '../../support/outside.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';

/** A folder of images that are each one grey level, which scaling keeps. */
async function flatImages(levels, others = {}) {
  const flat = (level) =>
    sharp(Buffer.alloc(600, level), { raw: { width: 30, height: 20, channels: 1 } })
      .png()
      .toBuffer();
  const files = await Promise.all(levels.map(async (level, at) => [`${1000 + at}.png`, await flat(level)]));
  return folderOf({ ...Object.fromEntries(files), ...others });
}

async function vectorsOf(store, set) {
  const rows = [];
  for await (const { patches, vectors } of store.features.read(set)) {
    const length = vectors.length / patches.length;
    patches.forEach(({ x }, row) => (rows[x] = vectors.subarray(row * length, (row + 1) * length)));
  }
  return rows;
}

const levelsOf = async (store, set) =>
  (await vectorsOf(store, set)).map((vector) => Math.round(255 * vector.at(-1)));

test('each vector keeps to its image, across tasks and past an unreadable file, at import or later', async () => {
  const store = await temporaryStore();
  const levels = Array.from({ length: 200 }, (_, at) => (7 * at) % 256);
  const folder = await flatImages(levels, { '1003b.png': 'no image' });
  const { features } = await store.images.import(folder, { id: 'x', features: true });
  expect(features).toEqual({ set: 'pixels', added: 200, rows: 200 });
  expect(await levelsOf(store, 'pixels')).toEqual(levels);
  expect(await store.features.extract('pixels')).toMatchObject({ skipped: 1, added: 0, dimension: 22_500 });
  expect(await store.features.extract('later', { slides: ['x'], size: 16 })).toMatchObject({ added: 200 });
  expect(await levelsOf(store, 'later')).toEqual(levels);
  expect((await store.features.info('later')).slides).toMatchObject([{ complete: true, stale: false }]);
  expect((await store.images.import(folder, { id: 'x', features: 'again' })).features.added).toBe(200);
});

test('an extraction makes only the vectors that are missing, even after an interruption', async () => {
  const store = await temporaryStore();
  const levels = Array.from({ length: 250 }, (_, at) => at);
  await store.images.import(await flatImages(levels), { id: 'x' });
  await store.features.extract('part', { size: 16 });
  const [first] = await vectorsOf(store, 'part');
  await store.features.write(
    'part',
    'x',
    { patches: [{ x: 0, y: 0, width: 1, height: 1 }], vectors: first },
    { complete: false },
  );
  const stop = new AbortController();
  await expect(
    store.features.extract('part', { size: 16, signal: stop.signal, onStart: () => stop.abort() }),
  ).rejects.toThrow();
  expect(await store.features.extract('part', { size: 16 })).toMatchObject({ added: 249 });
  expect(await levelsOf(store, 'part')).toEqual(levels);
});

test('matches give paths, which a split leaves and a replacement takes away until extraction', async () => {
  const store = await temporaryStore();
  await store.images.import(await flatImages([10, 200, 20, 90]), { id: 'x', features: true });
  const search = async (x) =>
    (await store.features.search('pixels', { like: { fileID: 'x', x, y: 0 }, metric: 'l2', k: 2 }))
      .matches[1];
  await store.images.split('x');
  expect(await search(0)).toMatchObject({
    x: 2,
    path: '1002.png',
    distance: expect.closeTo((150 * 10) / 255, 2),
  });
  await expect(search(4)).rejects.toThrow(/no row of "x" at 4, 0/);
  await store.images.import(await flatImages([10, 11]), { id: 'x', replace: true });
  expect(await search(0)).toMatchObject({ stale: true });
  expect(await search(0)).not.toHaveProperty('path');
  await store.features.extract('pixels');
  expect(await levelsOf(store, 'pixels')).toEqual([10, 11]);
});

test('what suits only slides is refused, and so is an import into a set of other vectors, before it stores anything', async () => {
  const store = await temporaryStore();
  const folder = await flatImages([1]);
  await expect(store.images.import(join(folder, 'none'), { id: 'x', features: true })).rejects.toThrow(
    /not exist/,
  );
  expect(existsSync(join(store.location, 'locks'))).toBe(false);
  await store.features.create('other', { dimension: 3 });
  await expect(store.images.import(folder, { id: 'x', features: 'other' })).rejects.toThrow(
    /"other" was made with/,
  );
  expect(await store.images.list()).toEqual([]);
  await store.images.import(folder, { id: 'x' });
  await store.ingest(await makeSlide({ name: 'a.tif' }));
  await expect(store.features.extract('s', { slides: ['x', 'a.tif'] })).rejects.toThrow(/separate runs/);
  await expect(store.features.extract('s', { imageSets: ['x'], mpp: 1 })).rejects.toThrow(/encoded whole/);
});

testWith('python', 'onnxruntime')("an ONNX model is given Pillow's RGB of every kind of image", async () => {
  const [parent, store] = [temporaryFolder(), await temporaryStore()];
  const folder = join(parent, 'images');
  mkdirSync(folder);
  const expected = await python('image_vectors.py', 'write', folder);
  await store.images.import(folder, { id: 'x' });
  const result = await runCommand(
    [
      'features',
      'extract',
      '--set',
      's',
      '--image-set',
      'x',
      '--model',
      'same.onnx',
      '--store',
      store.location,
    ],
    { cwd: parent, env: { ...process.env, NODE_PATH: optionalModules } },
  );
  expect(result.stdout).toContain('Added 38 vectors');
  const vectors = await vectorsOf(store, 's');
  for (const { path, imageIndex } of await store.images.rows('x')) {
    const errors = expected[path].small.map((value, at) => Math.abs(value - vectors[imageIndex][at]));
    expect.soft(Math.max(...errors), path).toBeLessThanOrEqual(1);
  }
});

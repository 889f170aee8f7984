import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { runCommand, serveStore, temporaryStore } from '../../support/workspace.js';

// At half size it has 34 columns of tiles, which take two files. Ingest derives the levels at 4, 16, 64 and 256.
const SIZE = { width: 4290, height: 202 };
const MAX_LEVEL = 13;

let path;
beforeAll(async () => void (path = await makeSlide(SIZE)));

const bytesAt = async (address) => Buffer.from(await (await fetch(address)).arrayBuffer());
const filesOf = (store, ending) =>
  readdirSync(store.location, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => join(store.location, name));

async function filledStore(options) {
  const store = await temporaryStore();
  const { results } = await store.ingest(path, { id: 'a', fillLevels: true, ...options });
  return { store, url: await serveStore(store), info: results[0].slide };
}

test('filled tiles are means of the slide, sent from their files by DeepZoom and IIIF', async () => {
  const { store, url, info } = await filledStore();
  expect(info.levels.map(({ downsample }) => downsample)).toEqual([1, 4, 16, 64, 256]);
  expect(info.filledDownsamples).toEqual([2, 8, 32, 128]);
  const files = filesOf(store, '.filled');
  expect(files.every((file) => file.includes(join('index', 'fileID=a')))).toBe(true);
  const stored = Buffer.concat(files.map((file) => readFileSync(file)));
  for (const [left, top] of [0, 128, 3968, 4096, 4224].flatMap((left) => [
    [left, 0],
    [left, 128],
  ])) {
    const [width, height] = [Math.min(128, SIZE.width - left), Math.min(128, SIZE.height - top)];
    const tile = await bytesAt(`${url}/dzi/a_files/${MAX_LEVEL - 1}/${left / 128}_${top / 128}.jpeg`);
    expect(stored.includes(tile)).toBe(true);
    const iiif = `${left},${top},${width},${height}/${width / 2},${height / 2}/0/default.jpg`;
    expect(await bytesAt(`${url}/iiif/3/a/${iiif}`)).toEqual(tile);
    const cut = sharp(path).extract({ left, top, width, height });
    const expected = await cut
      .resize(width / 2, height / 2)
      .raw()
      .toBuffer();
    const ours = await sharp(tile).raw().toBuffer();
    expect(ours.length).toBe(expected.length);
    expect(
      ours.reduce((sum, value, at) => sum + Math.abs(value - expected[at]), 0) / ours.length,
    ).toBeLessThan(2);
  }
  for (const halvings of [3, 5, 7])
    expect(stored.includes(await bytesAt(`${url}/dzi/a_files/${MAX_LEVEL - halvings}/0_0.jpeg`))).toBe(true);
});

test('filled levels survive convert, and go with the slide', async () => {
  const { store, url } = await filledStore();
  const address = `${url}/dzi/a_files/${MAX_LEVEL - 1}/32_1.jpeg`;
  const before = await bytesAt(address);
  expect((await store.convert({ scheme: 'multi', format: 'orc' })).converted).toBe(1);
  expect(await bytesAt(address)).toEqual(before);
  expect((await store.verify()).problems).toEqual([]);
  await store.remove('a');
  expect(filesOf(store, '.filled')).toEqual([]);
});

test('a changed byte in a filled tile or its table is never sent, and verify names the file', async () => {
  const { store, url } = await filledStore();
  const files = ['.2-0.filled', '.8-0.filled'].map((ending) => filesOf(store, ending)[0]);
  for (const [number, file] of files.entries()) {
    const bytes = readFileSync(file);
    bytes[number === 0 ? 100 : bytes.length - 9] ^= 1;
    writeFileSync(file, bytes);
    const response = await fetch(`${url}/dzi/a_files/${MAX_LEVEL - 1 - 2 * number}/0_0.jpeg`);
    expect((await response.json()).detail).toContain('fails its checksum');
  }
  expect((await store.verify()).problems.map(({ file }) => join(store.location, file))).toEqual(files);
});

test('a stored slide gains filled levels once, and keeps its tile files and its revision', async () => {
  const { store, info } = await filledStore({ fillLevels: false });
  expect(filesOf(store, '.filled')).toEqual([]);
  const tileFiles = filesOf(store, '.parquet');
  const { stderr } = await runCommand([
    'ingest',
    path,
    '--id',
    'a',
    '--fill-levels',
    '--store',
    store.location,
  ]);
  expect(stderr).toContain('filled    a  downsamples 2, 8, 32, 128');
  expect((await store.slide('a')).info).toEqual({
    ...info,
    generation: expect.any(String),
    filledDownsamples: [2, 8, 32, 128],
  });
  expect(filesOf(store, '.parquet')).toEqual(tileFiles);
  for (const fillLevels of [true, false])
    expect((await store.ingest(path, { id: 'a', fillLevels })).skipped).toBe(1);
  expect((await store.verify()).problems).toEqual([]);
  await store.ingest(path, { id: 'a', replace: true });
  expect(filesOf(store, '.filled')).toEqual([]);
});

test('a fill that is stopped leaves the slide as it was', async () => {
  const { store, info } = await filledStore({ fillLevels: false });
  const stop = new AbortController();
  const options = { id: 'a', fillLevels: true, signal: stop.signal, onProgress: () => stop.abort() };
  await expect(store.ingest(path, options)).rejects.toThrow();
  expect((await store.slide('a')).info).toEqual(info);
  expect(filesOf(store, '.filled')).toEqual([]);
});

test("an upload can fill levels, and all of them where its grid isn't the viewers'", async () => {
  const store = await temporaryStore();
  const address = `${await serveStore(store)}/v1/slides/a?fillLevels&tiling=split&codec=png`;
  expect((await fetch(address, { method: 'PUT', body: readFileSync(path) })).status).toBe(201);
  expect((await store.slide('a')).info.filledDownsamples).toEqual([2, 4, 8, 16, 32]);
});

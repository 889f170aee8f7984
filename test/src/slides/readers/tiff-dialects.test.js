import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { InputFile } from '../../../../src/formats/input-file.js';
import { plainImage } from '../../../../src/slides/readers/plain-image.js';
import { tiff } from '../../../../src/slides/readers/tiff/index.js';
import { python, sharedData, testWith, unmet } from '../../../support/outside.js';
import { temporaryFolder, temporaryStore } from '../../../support/workspace.js';
import { largestDifference, opened } from './tiff-pixels.js';

const folder = temporaryFolder();
const philips = unmet('python') ? undefined : await python('write_dialects.py', folder);
const store = await temporaryStore();
const test = testWith('python');
const bytesOf = (name) => readFileSync(join(folder, name));
const describe = (name) => opened(join(folder, name), async (source) => source.description);
const identifiersOf = (path) => opened(path, (source) => source.identifiers());

async function takes(reader, path) {
  const file = await InputFile.open(path, path);
  return Boolean(await reader.open(file).finally(() => file.close()));
}

for (const [name, cause] of Object.entries({
  '16-bit.tif': '16-bit samples',
  '16-bit.png': '16-bit samples',
  'float.tif': '32-bit floating-point samples',
  'signed.tif': '8-bit signed samples',
  'cmyk.tif': 'CMYK colours',
  'cmyk.jpg': 'CMYK colours',
  'five.tif': '5 channels',
  'three.tif': '3 channels',
  'infrared.tif': '4 channels',
  'c.ome.tif': '3 channels',
  'pages.tif': '2 pages',
  'scenes.tif': '2 pages',
  'scenes.ome.tif': '2 scenes',
  'volume.tif': 'a Z-stack of 2',
  'imagej.tif': 'a Z-stack of 2',
  'z.ome.tif': 'a Z-stack of 2',
  't.ome.tif': 'a time series of 2',
  'moving.png': 'an animation',
})) {
  test(`${name} is refused for holding ${cause}`, () =>
    expect(describe(name)).rejects.toThrow(`${name} holds ${cause}`));
}

test('a compression that we lack is named', () =>
  expect(describe('lzma.tif')).rejects.toThrow(/uses LZMA compression.*vips tiffsave/));

test('Hamamatsu, Leica, Ventana and Trestle files are left to OpenSlide, whatever their extension', async () => {
  for (const vendor of ['hamamatsu', 'leica', 'ventana', 'trestle'])
    expect(await takes(tiff, join(folder, `${vendor}.tif`)), vendor).toBe(false);
  expect(await takes(tiff, join(folder, 'dpi.tif'))).toBe(true);
});

testWith('shared')("a MIRAX slide's preview is not taken for the slide", async () => {
  expect(await takes(plainImage, sharedData('slides/mirax-incomplete/Mirax2-Fluorescence-2.mrxs'))).toBe(
    false,
  );
});

test('the scale comes from OME-XML in any unit of length, and never from dots per inch', async () => {
  for (const name of ['nm', 'mm', 'A', 'pyramid'])
    expect(await describe(`${name}.ome.tif`), name).toMatchObject({
      vendor: 'ome-tiff',
      micronsPerPixel: 0.25,
    });
  for (const name of ['pixel.ome.tif', 'dpi.tif']) expect((await describe(name)).micronsPerPixel).toBeNull();
});

test("an OME-TIFF's SubIFDs are its levels, and its label is none", async () => {
  expect((await describe('pyramid.ome.tif')).levels).toMatchObject([
    { width: 192, copyable: true },
    { width: 96, copyable: true },
    { width: 48, copyable: false, lossless: true },
  ]);
  expect(await identifiersOf(join(folder, 'pyramid.ome.tif'))).toMatchObject({
    fields: { 'ome.Name': 'Case 7' },
    images: { label: { width: 50, height: 20 } },
  });
});

test('unnamed images of subfile types 1 and 9 are the label and the macro', async () => {
  const { fields, images } = await identifiersOf(join(folder, 'unnamed.svs'));
  expect(fields['aperio.User']).toBe('7');
  expect(largestDifference(images.label.data, bytesOf('label.rgb'))).toBe(0);
  expect(images.macro).toMatchObject({ width: 40, height: 10 });
  expect((await describe('unnamed.svs')).levels).toHaveLength(1);
});

test('an ICC profile is handed over as it was embedded', async () => {
  for (const name of ['unnamed.svs', 'profile.png'])
    expect(await opened(join(folder, name), (source) => source.iccProfile())).toEqual(bytesOf('profile.icc'));
});

test('a padded, sparse Philips slide is copied, with the sizes, scale and pixels that OpenSlide gives', async () => {
  const path = join(folder, 'philips.tiff');
  const levels = philips.levels.map((level) => ({ ...level, copyable: true }));
  expect(await describe('philips.tiff')).toMatchObject({ ...philips, levels });
  expect((await store.ingest(path)).ingested).toBe(1);
  const slide = await store.slide('philips.tiff');
  for (const [level, { width, height }] of levels.entries()) {
    const { data } = await slide.readRegion({ level, x: 0, y: 0, width, height });
    expect(largestDifference(data, bytesOf(`philips-${level}.rgb`)), `level ${level}`).toBe(0);
  }
  expect(await identifiersOf(path)).toMatchObject({
    fields: { 'philips.PIM_DP_UFS_BARCODE': 'Nw==' },
    images: { label: { width: 40, height: 24 } },
  });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError } from '../../../../src/index.js';
import { python, sharedData, testWith, unmet } from '../../../support/outside.js';
import { temporaryFolder } from '../../../support/workspace.js';
import { saved, seededRandom, tiffBytes } from '../../formats/make-tiff.js';
import { largestDifference, opened, pixelsOf } from './tiff-pixels.js';

const folder = temporaryFolder();
const cases = unmet('python') ? {} : await python('write_tiffs.py', folder);
const bytesOf = (name) => readFileSync(join(folder, name));

for (const [name, { level, tolerance }] of Object.entries(cases)) {
  test(`${name} gives the pixels that tifffile or Pillow reads`, () =>
    opened(join(folder, name), async (source) => {
      expect(source.description.levels).toMatchObject([level]);
      expect(largestDifference(await pixelsOf(source), bytesOf(`${name}.rgb`))).toBeLessThanOrEqual(
        tolerance,
      );
    }));
}

testWith('python')('a giant strip can be read again from higher up', () =>
  opened(join(folder, 'lzw-one-strip.tif'), async (source) => {
    const expected = bytesOf('lzw-one-strip.tif.rgb');
    for (const y of [2000, 3, 900]) {
      const { data } = await source.readPixels(0, { x: 0, y, width: 2100, height: 1 });
      expect(largestDifference(data, expected.subarray(y * 6300, (y + 1) * 6300))).toBe(0);
    }
  }),
);

test('subsampled YCbCr shares each pair of chroma samples among its block', async () => {
  // Four lumas, then Cb and Cr. By T.871, a Cr of 178 adds 70 to red and takes 36 from green.
  const tile = Buffer.alloc(16 * 16 * 1.5, Uint8Array.of(50, 60, 70, 80, 128, 178));
  const path = saved(tiffBytes(Array(4).fill(tile), { side: 16, fields: { 259: 1 } }));
  const { data } = await opened(path, (source) => source.readPixels(0, { x: 16, y: 2, width: 2, height: 2 }));
  expect([...data]).toEqual([50, 60, 70, 80].flatMap((luma) => [luma + 70, luma - 36, luma]));
});

testWith('python')('a tile whose data is overwritten is refused by name, in every compression', async () => {
  for (const name of [
    'lzw-tiles',
    'zlib-tiles',
    'zstd-tiles',
    'packbits-strips',
    'jpeg-strips',
    'jpeg2000-33005',
  ]) {
    const bytes = bytesOf(`${name}.tif`);
    const path = saved(
      bytes.fill(name.startsWith('packbits') ? 128 : 255, bytes.length >> 1, (bytes.length * 3) >> 2),
    );
    await expect(opened(path, pixelsOf), name).rejects.toThrow(/is damaged: (tile|strip) \d+ .*of level 0/);
  }
});

testWith('python')('a plain image that is cut short is refused', async () => {
  for (const name of ['rgb.png', 'photo.jpg', 'photo.webp', 'huge.jpg']) {
    const bytes = bytesOf(name);
    await expect(opened(saved(bytes.subarray(0, bytes.length >> 1)), pixelsOf), name).rejects.toThrow(
      /is damaged/,
    );
  }
});

testWith('python')('a fuzzed file of any coding is read, or refused on purpose', async () => {
  const random = seededRandom(3);
  const outcomes = new Set();
  for (const name of Object.keys(cases).filter(
    (each) => each.endsWith('.tif') && cases[each].level.width < 999,
  )) {
    for (let round = 0; round < 8; round++) {
      const bytes = bytesOf(name);
      for (let count = 0; count < 3; count++) bytes[random(round % 2 ? 700 : bytes.length)] = random(256);
      const corner = (source) => source.readPixels(0, { x: 0, y: 0, width: 100, height: 100 });
      const error = await opened(saved(bytes), corner).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error) expect(error, `${name} ${round}: ${error.stack}`).toBeInstanceOf(InputError);
      outcomes.add(Boolean(error));
    }
  }
  expect(outcomes.size).toBe(2);
});

for (const [name, x, y, tolerance] of [
  ['aperio-j2k-33003-1065626.svs', 5000, 5000, 2],
  ['CMU-1-Small-Region.jp2.tiff', 1000, 900, 1],
  ['CMU-1-Small-Region.webp.tiff', 1000, 900, 0],
  ['XYC-jpeg2000.ome.tiff', 5, 9, 0],
  ['XYC-lzw.ome.tiff', 5, 9, 0],
]) {
  testWith('shared', 'python')(`${name} decodes as in its reference reader`, async () => {
    const area = { x, y, width: 500, height: 500 };
    await python('tiff_area.py', sharedData('slides', name), join(folder, 'area'), ...Object.values(area));
    const { data } = await opened(sharedData('slides', name), (source) => source.readPixels(0, area));
    expect(largestDifference(data, bytesOf('area'))).toBeLessThanOrEqual(tolerance);
  });
}

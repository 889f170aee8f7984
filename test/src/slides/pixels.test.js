import { createHash } from 'node:crypto';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { temporaryStore } from '../../support/workspace.js';
import { saved, seededRandom } from '../formats/make-tiff.js';

async function expectExact(path, reader, scheme) {
  const store = await temporaryStore({ scheme });
  expect((await store.ingest(path, { id: 'slide' })).results[0].error).toBeUndefined();
  const slide = await store.slide('slide');
  const { width, height } = slide.info;
  const tiles = [];
  for await (const tile of slide.readTiles(0))
    tiles.push({ ...tile, tileBytes: tile.tileBytes.toString('base64') });
  expect(tiles.reduce((sum, tile) => sum + tile.width * tile.height, 0)).toBe(width * height);

  const random = seededRandom(7);
  const regions = [
    { x: -3, y: -5, width: width + 9, height: height + 9 },
    { x: width - 1, y: height - 1, width: 1, height: 1 },
    { x: width, y: 0, width: 20, height: 20 },
    { x: -900, y: -900, width: 20, height: 20 },
    ...Array.from({ length: 16 }, () => ({
      x: random(width + 200) - 200,
      y: random(height + 200) - 200,
      width: 1 + random(500),
      height: 1 + random(500),
    })),
  ];
  const hashes = [];
  for (const region of regions)
    hashes.push(
      createHash('sha256')
        .update((await slide.readRegion(region)).data)
        .digest('hex'),
    );
  const reference = await python(
    'slide_pixels.py',
    path,
    reader,
    saved(JSON.stringify({ tiles, regions }), 'request.json'),
  );
  expect(reference).toMatchObject({ size: [width, height], different: [], regions: hashes });
  return { info: slide.info, tiles, stained: reference.stained };
}

for (const scheme of ['single', 'multi']) {
  testWith('shared', 'python')(
    `an RGB-coded Aperio slide equals OpenSlide, and its tissue follows the stain (${scheme})`,
    async () => {
      const { info, tiles, stained } = await expectExact(
        sharedData('slides/CMU-1-Small-Region.svs'),
        'openslide',
        scheme,
      );
      expect(info).toMatchObject({ micronsPerPixel: 0.499, magnification: 20 });
      const errors = tiles.map(({ tissue }, at) => Math.abs(tissue - stained[at]));
      expect(Math.max(...errors)).toBeLessThan(0.2);
      expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeLessThan(0.04);
    },
  );
}

for (const [name, reader] of [
  ['small.svs', 'openslide'],
  ['slaid-ycbcr-pyramid.tif', 'openslide'],
  ['board-multi-layer.tif', 'openslide'],
  ['OS-1-detail.ome.tif', 'tifffile'],
]) {
  testWith('shared', 'python')(`the tiles and regions of ${name} equal ${reader}`, () =>
    expectExact(sharedData('slides', name), reader),
  );
}

test('derived levels are close to a downscale by libvips', async () => {
  const path = await makeSlide({ width: 1280, height: 768 });
  const store = await temporaryStore();
  await store.ingest(path);
  const slide = await store.slide('slide.tif');
  expect(slide.info.levels.map(({ width, origin }) => `${width} ${origin}`)).toEqual([
    '1280 copied',
    '320 derived',
    '80 derived',
    '20 derived',
  ]);
  for (const { imageLevel: level, width, height } of slide.info.levels.slice(1, 3)) {
    const expected = await sharp(path).resize(width, height, { kernel: 'cubic' }).raw().toBuffer();
    const { data } = await slide.readRegion({ level, x: 0, y: 0, width, height });
    const meanSquare = data.reduce((sum, value, at) => sum + (value - expected[at]) ** 2, 0) / data.length;
    expect(10 * Math.log10(255 ** 2 / meanSquare)).toBeGreaterThan(38);
  }
});

test('padding does not bleed into the edges of derived levels', async () => {
  const store = await temporaryStore();
  await store.ingest(
    await makeSlide({
      width: 333,
      height: 257,
      pixels: Buffer.alloc(333 * 257 * 3, 120),
      tiff: { quality: 100 },
    }),
  );
  const slide = await store.slide('slide.tif');
  for (const { imageLevel: level, width, height } of slide.info.levels) {
    const { data } = await slide.readRegion({ level, x: 0, y: 0, width, height });
    expect(data.filter((value) => Math.abs(value - 120) > 3).length).toBe(0);
  }
});

test('a pyramid’s own levels are copied under their numbers', async () => {
  const path = await makeSlide({ width: 701, height: 503, tiff: { pyramid: true } });
  const store = await temporaryStore();
  await store.ingest(path);
  const slide = await store.slide('slide.tif');
  expect(slide.info.levelCount).toBe((await sharp(path).metadata()).pages);
  for (const { imageLevel: level, width, height } of slide.info.levels) {
    const { data } = await slide.readRegion({ level, x: 0, y: 0, width, height });
    expect(data.equals(await sharp(path, { page: level }).raw().toBuffer())).toBe(true);
  }
});

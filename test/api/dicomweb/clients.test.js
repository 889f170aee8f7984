import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { makeSlide, wavePixels } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { serveStore, temporaryFolder, temporaryStore } from '../../support/workspace.js';

const [width, height] = [701, 530];
/** Glass, with a dark stain in its top-left corner. */
const pixels = Buffer.alloc(width * height * 3, 243);
const stain = wavePixels(200, 150).map((value) => value / 2);
for (let y = 0; y < 150; y++) stain.copy(pixels, y * width * 3, y * 600, (y + 1) * 600);

const png = join(temporaryFolder(), 'stain.png');
await sharp(pixels, { raw: { width, height, channels: 3 } })
  .png()
  .toFile(png);
const grey = join(temporaryFolder(), 'grey.tif');
await sharp(png).toColourspace('b-w').tiff({ tile: true, tileWidth: 64, tileHeight: 64 }).toFile(grey);

const store = await temporaryStore();
const root = `${await serveStore(store)}/dicomweb`;

async function read(id, path, options = {}, expected = path) {
  await store.ingest(path, { id, ...options });
  const slide = await store.slide(id);
  const found = await python(
    'read_dicomweb.py',
    'read',
    root,
    id,
    await (expected.call?.(null, slide) ?? expected),
  );
  expect(found.missing).toEqual([]);
  expect(found.container).toBe(id);
  expect(found.sizes).toEqual(slide.info.levels.map((level) => [level.width, level.height]));
  expect(found.meanSpread).toBeLessThan(3);
  return found;
}

const EXACT = { wsidicom: 0, highdicom: 0, openslide: 0 };

testWith('shared', 'python')("clients read OpenSlide's pixels from an RGB-coded Aperio slide", async () => {
  const found = await read('cmu.svs', sharedData('slides/CMU-1-Small-Region.svs'));
  expect(found).toMatchObject({ errors: EXACT, photometric: 'RGB' });
  expect(found.mpp).toBeCloseTo(0.499, 6);
});

testWith('python')("clients read OpenSlide's pixels from a YCbCr slide with an odd id", async () => {
  const found = await read('Ünï b/c%.tif', await makeSlide({ width, height }));
  expect(found).toMatchObject({ errors: { wsidicom: 0, openslide: 0 }, photometric: 'YBR_FULL_422' });
  // pydicom turns YCbCr into RGB itself, and rounds otherwise than libjpeg.
  expect(found.errors.highdicom).toBeLessThanOrEqual(1);
});

testWith('python')('clients read a grey slide as monochrome', async () => {
  const { errors, photometric, profile } = await read('grey', grey);
  expect([errors, photometric, profile]).toEqual([{ wsidicom: 0, highdicom: 0 }, 'MONOCHROME2', null]);
});

testWith('python')(
  'clients read a PNG slide exactly, in sRGB, and with no scale at 1 mm a pixel',
  async () => {
    const found = await read('png', png);
    expect(found).toMatchObject({ errors: EXACT, mpp: 1000, profile: expect.stringContaining('sRGB') });
  },
);

testWith('python')('clients read an adaptive JPEG slide with no second loss', async () => {
  const exported = async (slide) => {
    const path = join(temporaryFolder(), 'stored.png');
    await slide.export(path);
    return path;
  };
  const options = { tiling: 'adaptive', tileSize: 64, codec: 'jpeg', mpp: 0.25 };
  expect(await read('adaptive', png, options, exported)).toMatchObject({ errors: EXACT, mpp: 0.25 });
});

testWith('python')('clients read a split WebP slide exactly', async () => {
  const found = await read('split', png, { tiling: 'split', tileSize: 200, codec: 'webp' });
  expect(found.errors).toEqual(EXACT);
});

testWith('python')('dicomweb-client searches, and pages to the end', async () => {
  const few = await temporaryStore();
  const ids = ['a', 'b', 'c', 'd', 'e'];
  const path = await makeSlide({ width: 100, height: 100 });
  for (const id of ids) await few.ingest(path, { id });
  const found = await python('read_dicomweb.py', 'search', `${await serveStore(few)}/dicomweb`);
  expect(found).toMatchObject({ studies: ids, paged: ids, listed: ['b', 'c'], none: [] });
  expect([found.instances.length, new Set(found.instances).size]).toEqual([10, 10]);
});

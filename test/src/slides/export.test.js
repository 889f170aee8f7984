import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { withOutputFile } from '../../../src/formats/output-file.js';
import { PyramidWriter } from '../../../src/formats/tiff/write-pyramid.js';
import { makeSlide, wavePixels } from '../../support/make-slide.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { noiseImage, saved, tiffBytes } from '../formats/make-tiff.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const outPath = (name = 'out.tiff') => join(temporaryFolder(), name);
const store = await temporaryStore();
let slides = 0;

async function ingested(path, options = {}) {
  const id = `slide-${++slides}`;
  const { results } = await store.ingest(path, { id, ...options });
  if (results[0].error) throw results[0].error;
  return store.slide(id);
}

const levelDigests = (slide) =>
  Promise.all(
    slide.info.levels.map(async ({ imageLevel: level, width, height }) =>
      sha256((await slide.readRegion({ level, x: 0, y: 0, width, height })).data),
    ),
  );

/** Exports a slide, and expects its pixels, scale and profile from four outside readers and from a second ingest. */
async function expectFaithfulExport(path, options) {
  const slide = await ingested(path, options);
  const out = outPath();
  const result = await slide.export(out);
  const [read] = await python('read_export.py', out);
  const digests = await levelDigests(slide);
  expect(read.levels).toEqual({ openslide4: digests, openslide3: digests, tifffile: digests, vips: digests });
  const { micronsPerPixel, magnification, bounds } = slide.info;
  expect(read.mpp).toEqual([micronsPerPixel, micronsPerPixel]);
  if (micronsPerPixel) expect(1e4 / read.pixelsPerCentimetre).toBeCloseTo(micronsPerPixel, 7);
  const profile = await slide.readIccProfile();
  expect(read.profile).toBe(profile ? sha256(profile) : null);

  const again = await ingested(out);
  expect((await levelDigests(again)).slice(0, digests.length)).toEqual(digests);
  expect(again.info).toMatchObject({ micronsPerPixel, magnification, bounds, exact: true });
  return { ...result, read, copied: result.levels.map((level) => level.copied) };
}

for (const name of ['CMU-1-Small-Region.svs', 'slaid-ycbcr-pyramid.tif', 'small.svs']) {
  testWith(
    'shared',
    'python',
    'vips',
  )(`the export of ${name} copies every level, and equals its source`, async () => {
    const path = sharedData('slides', name);
    const { copied, read } = await expectFaithfulExport(path);
    expect(copied).not.toContain(false);
    expect(read).toMatchObject({ big: false, pyramidLevels: copied.length });
    expect(read.levels.tifffile[0]).toBe(await python('level_digest.py', path));
  });
}

testWith(
  'shared',
  'python',
  'vips',
)('the export of a DICOM slide copies its tiles', async () => {
  expect((await expectFaithfulExport(sharedData('slides', 'dicom-cmu1'))).copied).not.toContain(false);
});

const jpegOf = (seed, options, side = 64) => noiseImage(side, seed).jpeg(options).toBuffer();
const subsampled = { chromaSubsampling: '4:2:0' };
const full = { chromaSubsampling: '4:4:4' };
const absent = Buffer.alloc(0);
/** Without its JFIF segment, and in a TIFF that says RGB, a 4:4:4 JPEG is RGB-coded as Aperio's are. */
const unmarked = (jpeg) =>
  jpeg[3] === 0xe0 ? Buffer.concat([jpeg.subarray(0, 2), jpeg.subarray(20)]) : jpeg;
const grey = () => noiseImage(64, 1).toColourspace('b-w').jpeg().toBuffer();

const madeLevels = [
  [
    'unscanned tiles among RGB-coded ones',
    true,
    { 262: 2 },
    async () => [absent, unmarked(await jpegOf(1, full)), absent, absent],
  ],
  [
    'unscanned tiles among subsampled ones',
    true,
    {},
    async () => [absent, await jpegOf(1, subsampled), absent, absent],
  ],
  [
    'unscanned tiles among grey ones',
    true,
    { 262: 1, 277: 1 },
    async () => [absent, await grey(), absent, absent],
  ],
  [
    'tiles of two codings',
    false,
    {},
    () => Promise.all([full, full, full, subsampled].map((each, n) => jpegOf(n, each))),
  ],
  [
    'progressive tiles',
    false,
    {},
    () => Promise.all([1, 2, 3, 4].map((n) => jpegOf(n, { progressive: true }))),
  ],
];
for (const [what, copied, fields, tiles] of madeLevels) {
  testWith('python', 'vips')(
    `a level with ${what} is ${copied ? 'copied' : 'deflated'}, and keeps its pixels`,
    async () => {
      const description = 'Aperio Image Library|AppMag = 40|MPP = 0.2527|Tilehouse Bounds = 3,5,100,90';
      const path = saved(tiffBytes(await tiles(), { fields, description }));
      expect((await expectFaithfulExport(path)).copied[0]).toBe(copied);
    },
  );
}

const tilings = [
  [{ tileSize: 128 }, true],
  [{ tileSize: 100 }, false],
  [{ tileSize: 200, tiling: 'split' }, false],
  [{ tileSize: 64, tiling: 'adaptive' }, undefined],
  [{ tileSize: 128, codec: 'png' }, false],
  [{ tileSize: 128, codec: 'webp' }, false],
];
for (const [options, copied] of tilings) {
  testWith('python', 'vips')(`a slide ingested with ${JSON.stringify(options)} exports exactly`, async () => {
    const pixels = wavePixels(701, 499).fill(255, 701 * 3 * 200);
    const result = await expectFaithfulExport(await makeSlide({ width: 701, height: 499, pixels }), options);
    if (copied !== undefined) expect(result.copied[0]).toBe(copied);
  });
}

testWith(
  'shared',
  'python',
  'vips',
)('a lossless slide with a profile keeps both', async () => {
  const path = sharedData('slides', 'boxes-icc.tiff');
  const { read } = await expectFaithfulExport(path);
  expect(read.profile).not.toBeNull();
  expect(read.levels.tifffile[0]).toBe(await python('level_digest.py', path));
});

testWith('python', 'vips')('a grey slide narrower than its tile exports exactly', async () => {
  const path = outPath('grey.tif');
  await noiseImage(100, 1).toColourspace('b-w').tiff({ tile: true }).toFile(path);
  await expectFaithfulExport(path);
});

test('derived levels too narrow for any TIFF tile are left out', async () => {
  const slide = await ingested(await makeSlide({ width: 70, height: 1300 }), { codec: 'png', tileSize: 64 });
  expect(slide.info.levels.map(({ width }) => width)).toEqual([70, 18, 5, 2]);
  expect((await slide.export(outPath())).levels.map(({ width }) => width)).toEqual([70, 18]);
});

test('a pyramid that passes 4 GiB is a BigTIFF', async () => {
  const out = outPath();
  const filler = Buffer.alloc(2 ** 24);
  const tile = Buffer.from(wavePixels(16, 16));
  await withOutputFile(out, async (file) => {
    // The filler is left as a hole in the file.
    const write = async (bytes, at) => void (bytes.length === filler.length || (await file.write(bytes, at)));
    const writer = new PyramidWriter({ ...file, write });
    async function* batches() {
      for (let count = 0; count < 256; count++) yield [{ column: 0, row: 0, bytes: filler }];
      yield [{ column: 0, row: 0, bytes: tile }];
    }
    const geometry = { width: 16, height: 16, cellWidth: 16, cellHeight: 16 };
    const fields = [
      [258, 3, [8, 8, 8]],
      [262, 3, [2]],
      [277, 3, [3]],
    ];
    await writer.addLevel({ geometry, fields, batches: batches() });
    expect(await writer.finish()).toBeGreaterThan(2 ** 32);
  });
  expect(await sharp(out).raw().toBuffer()).toEqual(tile);
});

test('a PNG export holds level 0, with its scale and profile', async () => {
  const source = outPath('profiled.tif');
  await noiseImage(80, 1).withIccProfile('p3').tiff({ tile: true }).toFile(source);
  const slide = await ingested(source, { mpp: 0.5 });
  const out = outPath('out.PNG');
  await slide.export(out);
  const { icc, density } = await sharp(out).metadata();
  expect(icc).toEqual((await sharp(source).metadata()).icc);
  expect(density).toBe(25_400 / 0.5);
  const pixelsOf = (path) => sharp(path, { ignoreIcc: true }).raw().toBuffer();
  expect(await pixelsOf(out)).toEqual(await pixelsOf(source));
});

test('an export that is stopped leaves the earlier file, and nothing else', async () => {
  const slide = await ingested(await makeSlide());
  const out = outPath();
  writeFileSync(out, 'earlier');
  const stop = new AbortController();
  await expect(slide.export(out, { signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow(
    /abort/,
  );
  expect(readFileSync(out, 'utf8')).toBe('earlier');
  expect(readdirSync(join(out, '..'))).toEqual(['out.tiff']);
});

test('the command says what it wrote, or why it could not', async () => {
  const { fileID } = await ingested(await makeSlide());
  const run = (...args) => runCommand(['export', fileID, ...args, '--store', store.location]);
  const out = outPath();
  expect(JSON.parse((await run(out, '--json')).stdout)).toMatchObject({
    format: 'tiff',
    bytes: readFileSync(out).length,
  });
  expect(await run(outPath('out.bmp'))).toMatchObject({ code: 2, stderr: expect.stringContaining('.tiff') });
  const folder = outPath();
  mkdirSync(folder);
  expect(await run(folder)).toMatchObject({ code: 1, stderr: expect.stringContaining('it is a folder') });
});

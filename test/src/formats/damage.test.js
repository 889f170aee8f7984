import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { JpegCompleter } from '../../../src/formats/jpeg/complete.js';
import { InputError } from '../../../src/index.js';
import { makeSlide } from '../../support/make-slide.js';
import { sharedData, testWith } from '../../support/outside.js';
import { temporaryStore } from '../../support/workspace.js';
import { noiseImage, noiseJpeg, saved, seededRandom, tiffBytes } from './make-tiff.js';

const store = await temporaryStore();
const tiles = await Promise.all([1, 2, 3, 4].map((seed) => noiseJpeg(seed)));
function complete(jpeg, side = 64) {
  const cell = { width: side, height: side };
  const completer = new JpegCompleter({ taggedRgb: false, cell });
  return completer.complete(Buffer.concat([Buffer.alloc(completer.headroom), jpeg]), cell);
}
const ingest = async (bytes) => (await store.ingest(saved(bytes), { replace: true })).results[0];

async function refusalOf(path) {
  const [{ error }] = (await store.ingest(path, { id: 'refused', replace: true })).results;
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(path);
  await expect(store.slide('refused')).rejects.toThrow(/no slide/);
  return error.message;
}

test.each([
  ['AppMag = 40.000000|MPP = 0.2520', 0.252, 40],
  ['AppMag = 20.|MPP = 0,499', 0.499, 20],
  ['AppMag = 20', null, 20],
  ['AppMag = |MPP = 0', null, null],
  ['AppMag = high|MPP = -1', null, null],
])('the Aperio description "%s" gives %s µm/px and %s×', async (fields, micronsPerPixel, magnification) => {
  const { slide } = await ingest(
    tiffBytes(tiles, { description: `Aperio Image Library\r\n128x128|${fields}` }),
  );
  expect(slide).toMatchObject({ vendor: 'aperio', micronsPerPixel, magnification });
});

test('a tile of zero length is a white image', async () => {
  await ingest(tiffBytes(tiles.with(1, Buffer.alloc(0))));
  const slide = await store.slide('slide.svs');
  expect(
    await sharp(await slide.readTile(0, 2))
      .raw()
      .toBuffer(),
  ).toEqual(Buffer.alloc(64 * 64 * 3, 255));
  expect(await slide.readTile(0, 3)).toEqual(tiles[2]);
});

test('a white-is-zero slide is never stored as its negative', async () => {
  const black = await sharp(Buffer.alloc(4096), { raw: { width: 64, height: 64, channels: 1 } })
    .toColourspace('b-w')
    .jpeg()
    .toBuffer();
  const { status } = await ingest(tiffBytes(Array(4).fill(black), { fields: { 262: 0, 277: 1 } }));
  const stored =
    status !== 'failed' &&
    (await (await store.slide('slide.svs')).readRegion({ x: 0, y: 0, width: 1, height: 1 }));
  expect(stored && stored.data[0]).not.toBe(0);
});

const random = seededRandom(5);
const overwritten = (bytes) =>
  Buffer.concat([tiles[2].subarray(0, 900), bytes, tiles[2].subarray(900 + bytes.length)]);

test.each([
  ['all zeros', Buffer.alloc(tiles[2].length)],
  ['a zeroed sector', overwritten(Buffer.alloc(512))],
  ['garbage in the middle', overwritten(Buffer.alloc(1024).map(() => random(256)))],
  ['no end', tiles[2].subarray(0, -300)],
  ['too few pixels', await noiseJpeg(1, 32)],
  ['data missing from the middle', Buffer.concat([tiles[2].subarray(0, 900), Buffer.from('00ffd9', 'hex')])],
])('a tile with %s is refused by name', async (_, tile) => {
  expect(await refusalOf(saved(tiffBytes(tiles.with(2, tile))))).toMatch(
    /tile 3 \(column 0, row 1\) of level 0/,
  );
});

test('a zeroed sector is found without decoding, while sound zeros pass', async () => {
  expect(() => complete(overwritten(Buffer.alloc(256)))).toThrow(/zeroed/);
  const flat = await sharp({ create: { width: 512, height: 512, channels: 3, background: '#808080' } })
    .jpeg()
    .toBuffer();
  expect(flat.includes(Buffer.alloc(512))).toBe(true);
  expect(complete(flat, 512)).toEqual(flat);
  const padded = Buffer.concat([tiles[0].subarray(0, -2), Buffer.alloc(600), tiles[0].subarray(-2)]);
  expect(complete(padded)).toEqual(padded);
  const progressive = await noiseImage(64).jpeg({ progressive: true }).toBuffer();
  expect(complete(progressive)).toEqual(progressive);
});

testWith('shared')('unreadable.svs is refused, naming the tile', async () => {
  expect(await refusalOf(sharedData('slides/unreadable.svs'))).toMatch(/tile 1 \(column 0, row 0\)/);
});

test('a file that is cut anywhere is refused as cut short', async () => {
  for (const whole of [tiffBytes(tiles), readFileSync(await makeSlide())]) {
    for (const length of [6, 20, 400, whole.length >> 1, whole.length - 1]) {
      expect(await refusalOf(saved(whole.subarray(0, length)))).toMatch(/cut short/);
    }
  }
  expect(await refusalOf(saved(''))).toMatch(/empty/);
});

test('absent tiles of a huge size are refused before they are painted', async () => {
  expect(await refusalOf(saved(tiffBytes(Array(4).fill(Buffer.alloc(0)), { side: 30_000 })))).toMatch(
    /too large/,
  );
});

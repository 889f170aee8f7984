import sharp from 'sharp';
import { expect, test } from 'vitest';
import { encodeTile } from '../../../src/imaging/encode-tile.js';
import { wavePixels } from '../../support/make-slide.js';
import { noisePixels, psnr } from '../../support/pixels.js';

const saturated = (width, height) => noisePixels(width, height).map((value) => (value & 64 ? 255 : 0));
const contents = {
  waves: wavePixels,
  noise: noisePixels,
  'saturated noise': saturated,
  'a chequerboard': (width, height) =>
    Buffer.alloc(width * height * 3).map((_, at) => ((at + Math.floor(at / 3 / width)) % 2) * 255),
  'one colour': (width, height) => Buffer.alloc(width * height * 3, Uint8Array.of(3, 250, 129)),
};
const SIZES = [
  [1, 1],
  [3, 70],
  [131, 9],
  [136, 129],
];
const decoded = (bytes) => sharp(bytes).raw().toBuffer();

test.each(Object.keys(contents))(
  'a tile of %s is exact if lossless, and else within 40 dB',
  async (content) => {
    for (const [width, height] of SIZES) {
      const raster = { width, height, data: contents[content](width, height) };
      for (const [codec, lossless] of [
        ['jpeg', false],
        ['webp', false],
        ['webp', true],
        ['png', true],
      ]) {
        const bytes = await encodeTile(raster, { codec, lossless });
        expect(await sharp(bytes).metadata()).toMatchObject({ format: codec, width, height });
        expect(
          psnr(await decoded(bytes), raster.data),
          `${codec} ${width} × ${height}`,
        ).toBeGreaterThanOrEqual(lossless ? Infinity : 40);
      }
    }
  },
);

test.each(['jpeg', 'webp'])("a %s tile's glass doesn't make up for its detail", async (codec) => {
  const detail = noisePixels(512, 64);
  const data = Buffer.alloc(512 * 1024 * 3, 240);
  detail.copy(data);
  const pixels = await decoded(
    await encodeTile({ width: 512, height: 1024, data }, { codec, lossless: false }),
  );
  expect(psnr(pixels.subarray(0, detail.length), detail)).toBeGreaterThanOrEqual(40);
});

test('a tile of one colour is encoded once, and one that differs in a single sample is not taken for it', async () => {
  const tile = () => ({ width: 64, height: 64, data: Buffer.alloc(64 * 64 * 3, 200) });
  const coding = { codec: 'png', lossless: true };
  const first = await encodeTile(tile(), coding);
  expect(await encodeTile(tile(), coding)).toBe(first);
  const marked = tile();
  marked.data[marked.data.length - 1] = 201;
  expect((await decoded(await encodeTile(marked, coding))).equals(marked.data)).toBe(true);
});

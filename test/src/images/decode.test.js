import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { decodeGreyJpeg } from '../../../src/formats/jpeg/decode-grey.js';
import { readJpegHeader } from '../../../src/formats/jpeg/header.js';
import { measureImage } from '../../../src/images/decode/index.js';
import { pixelVector } from '../../../src/images/features/pixels.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

const sha256 = (data) => createHash('sha256').update(data).digest('hex');

async function expectAsPillow(action, folder, isForKernel) {
  const images = Object.entries(await python('image_vectors.py', action, folder));
  for (const [name, expected] of images) {
    const bytes = readFileSync(join(folder, name));
    let made;
    const { figures } = await measureImage(bytes, name, (grey) => {
      made = { pixels: sha256(grey.data), vector: sha256(pixelVector(grey)) };
    });
    expect.soft(figures, name).toEqual({
      ...expected.figures,
      mean: expect.closeTo(expected.mean, 7),
      deviation: expect.closeTo(expected.deviation, 7),
    });
    expect
      .soft(made, name)
      .toEqual({ pixels: expected.pixels, vector: sha256(Buffer.from(expected.vector, 'base64')) });
    if (isForKernel(name)) expect.soft(decodeGreyJpeg(bytes, readJpegHeader(bytes)), name).toBeDefined();
  }
  return images.length;
}

testWith('python')(
  "JPEG, PNG and TIFF of every kind have Pillow's pixels, figures and vector, bit for bit",
  async () => {
    const folder = join(temporaryFolder(), 'images');
    mkdirSync(folder);
    expect(await expectAsPillow('write', folder, (name) => name.startsWith('own-'))).toBe(38);
  },
);

testWith('shared', 'python')(
  "real chest X-rays have Pillow's pixels, figures and vector, bit for bit",
  async () => {
    expect(await expectAsPillow('read', sharedData('xray/chest_xray/test'), () => true)).toBe(90);
  },
);

const ramp = () =>
  sharp(
    Uint8Array.from({ length: 64 * 48 }, (_, at) => (at * at) % 251),
    { raw: { width: 64, height: 48, channels: 1 } },
  ).toColourspace('b-w');

test("a JPEG with one bit of its data changed has libjpeg's pixels, or is refused by name", async () => {
  const sound = await ramp().jpeg({ quality: 30 }).toBuffer();
  const outcomes = new Set();
  for (let at = readJpegHeader(sound).scanStart; at < sound.length; at++) {
    const bytes = Buffer.from(sound);
    bytes[at] ^= 1 << (at % 8);
    let pixels;
    const error = await measureImage(bytes, 'a.jpg', ({ data }) => (pixels = sha256(data))).then(
      () => undefined,
      (error) => error,
    );
    if (error) expect(error).toMatchObject({ name: 'InputError', message: expect.stringContaining('a.jpg') });
    else
      expect(pixels).toBe(sha256(await sharp(bytes, { failOn: 'none' }).extractChannel(0).raw().toBuffer()));
    outcomes.add(error ? 'refused' : 'decoded');
  }
  expect(outcomes).toEqual(new Set(['refused', 'decoded']));
});

test('files that are empty, cut short, of another kind or of floats are refused by name', async () => {
  const cut = async (image) => (await image.toBuffer()).subarray(0, -200);
  for (const [bytes, message] of [
    [Buffer.alloc(0), /^a is empty/],
    [Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'), /^a is not a JPEG/],
    [await cut(ramp().jpeg()), /^a can't be decoded/],
    [await cut(ramp().png()), /^a can't be decoded/],
    [await cut(ramp().tiff()), /^a can't be decoded/],
    [
      await ramp().toColourspace('scrgb').tiff({ compression: 'none' }).toBuffer(),
      /^a has samples of type float/,
    ],
  ])
    await expect(measureImage(bytes, 'a')).rejects.toThrow(message);
});

test('stray bytes before the end of a JPEG, or after it, change nothing', async () => {
  const sound = await ramp().jpeg().toBuffer();
  const stray = Buffer.alloc(40, 7);
  for (const parts of [
    [sound, stray],
    [sound.subarray(0, -2), stray, sound.subarray(-2)],
  ])
    expect(await measureImage(Buffer.concat(parts), 'a')).toEqual(await measureImage(sound, 'a'));
});

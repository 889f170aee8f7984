import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { stackAsTiff } from '../../../src/formats/jpeg/stack.js';
import { decodeImage, decodeImages } from '../../../src/imaging/decode.js';
import { python, testWith } from '../../support/outside.js';
import { noiseImage, noiseJpeg, seededRandom } from '../formats/make-tiff.js';

const hashOf = ({ data }) => createHash('sha256').update(data).digest('hex');

testWith('python')(
  'stacked and single decoding equal Pillow for 4:2:0, 4:2:2, 4:4:4, RGB and grey',
  async () => {
    for (const [coding, samples] of Object.entries(await python('coded_jpegs.py'))) {
      const files = samples.map(({ jpeg }) => Buffer.from(jpeg, 'base64'));
      const expected = samples.map(({ pixels }) => pixels);
      const singles = await Promise.all(files.map((file) => decodeImage(file)));
      expect(singles.map(hashOf), coding).toEqual(expected);
      expect((await decodeImages(files)).map(hashOf), coding).toEqual(expected);
      // Directly, since decodeImages falls back to single decoding without a word.
      expect(hashOf(await decodeImage(stackAsTiff(files))), coding).toBe(
        hashOf({ data: Buffer.concat(singles.map(({ data }) => data)) }),
      );
    }
  },
);

test('files of mixed kinds and sizes are decoded in order', async () => {
  const files = await Promise.all([
    noiseJpeg(1),
    noiseJpeg(2),
    noiseImage(64, 3).png().toBuffer(),
    noiseJpeg(4, 30),
    noiseJpeg(5, 32),
    noiseJpeg(6),
  ]);
  expect((await decodeImages(files)).map(hashOf)).toEqual(
    (await Promise.all(files.map((file) => decodeImage(file)))).map(hashOf),
  );
});

test.each([64, 256])('stacking hides no damage that single decoding reports, at %i px', async (side) => {
  const sound = await noiseJpeg(1, side);
  const random = seededRandom(3);
  let refused = 0;
  for (let round = 0; round < 60; round++) {
    const at = 700 + random(500);
    const garbage = Buffer.alloc(random(100)).map(() => random(255));
    const damaged = Buffer.concat([sound.subarray(0, at), garbage, sound.subarray(at + random(1200))]);
    const single = await decodeImage(damaged).then(hashOf, () => 'refused');
    const stacked = await decodeImages([sound, sound, sound].with(round % 3, damaged)).then(
      (rasters) => hashOf(rasters[round % 3]),
      () => 'refused',
    );
    expect(stacked, `round ${round}`).toBe(single);
    if (single === 'refused') refused++;
  }
  expect(refused).toBeGreaterThan(10);
});

import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';
import { Random } from '../random.js';
import { drawChest, expose } from './chest.js';

const COUNTS = {
  train: { clear: 36, cloudy: 44 },
  validation: { clear: 9, cloudy: 11 },
  test: { clear: 14, cloudy: 16 },
};

/** Writes drawings of chests as `SPLIT/CLASS/*.jpg`. Some clouds are faint, so that a model has mistakes to show. */
export async function writeSampleImages(folder: string, seed = 1): Promise<void> {
  const random = new Random(seed);
  const chest = drawChest(random);
  let number = 0;
  for (const [split, classes] of Object.entries(COUNTS)) {
    for (const [label, count] of Object.entries(classes)) {
      await mkdir(join(folder, split, label), { recursive: true });
      for (let made = 0; made < count; made++) {
        const { pixels, width, height } = expose(
          chest,
          label === 'clear' ? 0 : random.between(0.02, 0.8),
          random,
        );
        await sharp(pixels, { raw: { width, height, channels: 1 } })
          .toColourspace('b-w')
          .jpeg({ quality: 88 })
          .toFile(join(folder, split, label, `phantom-${String(++number).padStart(3, '0')}.jpg`));
      }
    }
  }
}

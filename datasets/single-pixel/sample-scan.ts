import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { npyHeader } from '../../src/formats/npy.js';
import { Random } from '../random.js';

const SIDE = 64;
const PATTERNS = 1229;
/** From a white pixel, while one pattern is shown. */
const PHOTONS = 4000;

/** A house with a tiled roof under the moon: its brightness, from 0 to 1. */
function brightnessAt(y: number, x: number): number {
  const within = (top: number, bottom: number, left: number, right: number): boolean =>
    y >= top && y < bottom && x >= left && x < right;
  if (within(36, 44, 16, 24)) return 1;
  if (within(40, 56, 31, 39)) return 0.15;
  if (within(30, 56, 11, 45)) return 0.6;
  if (y < 30 && Math.abs(x - 27.5) < 1.25 * (y - 12)) return Math.floor(y / 5) % 2 ? 0.35 : 0.5;
  if (Math.hypot(y - 12, x - 51) < 7) return 0.9;
  return y >= 56 ? 0.25 : 0;
}

/** Random patterns at 30 % sampling and the photons counted behind each. Gives the paths of the two files. */
export async function writeSampleCounts(folder: string): Promise<string[]> {
  const random = new Random(8);
  const scene = Float64Array.from({ length: SIDE * SIDE }, (_, at) =>
    brightnessAt(Math.floor(at / SIDE), at % SIDE),
  );
  const patterns = new Uint8Array(PATTERNS * scene.length);
  const counts = Array.from({ length: PATTERNS }, (_, pattern) => {
    let expected = 0;
    for (let pixel = 0; pixel < scene.length; pixel++) {
      const mirror = (patterns[pattern * scene.length + pixel] = Number(random.chance(0.5)));
      expected += PHOTONS * mirror * scene[pixel]!;
    }
    // This spread has the variance of counting photons.
    return Math.round(random.around(expected, Math.sqrt(6 * expected)));
  });
  const [countsPath, patternsPath] = [join(folder, 'counts.txt'), join(folder, 'patterns.npy')];
  await writeFile(countsPath, `${counts.join('\n')}\n`);
  await writeFile(patternsPath, [npyHeader('u1', [PATTERNS, SIDE, SIDE]), patterns]);
  return [countsPath, patternsPath];
}

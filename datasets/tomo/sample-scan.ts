import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { encodeNpy } from '../../src/formats/arrays/npy.js';
import { slabArrayOf } from '../../src/formats/arrays/slab-array.js';
import { grainPhantom, projectPhantom } from './phantom.js';

/** Writes a tilt series of the grain, with its angles beside it, and gives the path to reconstruct from. */
export async function writeSampleTiltSeries(
  folder: string,
  { size = 128, angles = Array.from({ length: 90 }, (_, at) => 2 * at - 90) } = {},
): Promise<string> {
  const shapes = grainPhantom();
  const values = new Float32Array(angles.length * size * size);
  angles.forEach((angle, at) => values.set(projectPhantom(shapes, angle, size), at * size * size));
  const path = join(folder, 'grain.npy');
  await writeFile(
    path,
    encodeNpy(slabArrayOf({ dtype: 'float32', shape: [angles.length, size, size], values })),
  );
  await writeFile(join(folder, 'grain.rawtlt'), `${angles.join('\n')}\n`);
  return path;
}

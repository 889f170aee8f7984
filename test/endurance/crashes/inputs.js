import { npyHeader } from '../../../src/formats/npy.js';
import { collection, feature, square } from '../../support/annotations.js';
import { greyPng } from '../../support/image-sets.js';
import { makeSlide } from '../../support/make-slide.js';
import { folderOf } from '../../support/workspace.js';

const npy = (shape, values) =>
  Buffer.concat([npyHeader('f4', shape), Buffer.from(Float32Array.from(values).buffer)]);

/** A folder of the tiny files that story.js stores. */
export async function makeInputs() {
  const files = {};
  for (const version of [1, 2]) {
    const drawn = Array.from({ length: version }, (_, at) => feature(`c${version}`, [square(9 * at, 0, 8)]));
    Object.assign(files, {
      [`vectors-${version}.npy`]: npy([2, 3], [version, 2, 3, 4, 5, 6]),
      [`coords-${version}.npy`]: npy([2, 2], [0, 32 * version, 32, 32 * version]),
      [`drawn-${version}.json`]: collection(...drawn),
      [`labels-${version}.csv`]: `fileID,grade\na,${version}\nb,${version + 2}\n`,
      [`images-${version}/cat/1.png`]: await greyPng(version),
      [`images-${version}/dog/2.png`]: await greyPng(version + 9),
    });
  }
  const folder = folderOf(files);
  for (const seed of [1, 2, 3])
    await makeSlide({ folder, name: `slide-${seed}.tif`, seed, width: 160, height: 96, tileSize: 128 });
  return folder;
}

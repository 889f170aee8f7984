import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { Dataset, File } from 'h5wasm/node';
import { UsageError } from '../../../storage/errors.js';
import { borrowFolder } from '../../../storage/local/lent-folder.js';
import { loadHdf5 } from '../../formats/hdf5.js';
import { writeOutFile } from '../../formats/output-file.js';
import type { FeatureSetDetails } from '../details.js';
import { stemOf } from '../find-files.js';
import type { Share } from '../read.js';

/** CLAM's files are also TRIDENT's, which adds attributes. */
export type Hdf5Layout = 'clam' | 'trident' | 'stamp';

interface Content {
  share: Share;
  set: FeatureSetDetails;
  layout: Hdf5Layout;
  slideMpp: number | null | undefined;
}

const CHUNK_VALUES = 2 ** 16;

export async function writeHdf5(path: string, content: Content): Promise<void> {
  const { library } = await loadHdf5();
  // The library needs a file of its own to seek in.
  const folder = await borrowFolder();
  try {
    const file = new library.File(join(folder.path, 'features.h5'), 'w');
    await fill(file, content).finally(() => file.close());
    await writeOutFile(path, createReadStream(file.filename, { highWaterMark: 2 ** 22 }));
  } finally {
    await folder.giveBack();
  }
}

async function fill(file: File, { share, set, layout, slideMpp }: Content): Promise<void> {
  const { rows, manifest } = share;
  const { dimension, model, patchSize, mpp } = set;
  const side =
    rows[0] && rows.every(({ width, height }) => width === rows[0]!.width && height === width)
      ? rows[0].width
      : 0;
  const places = rows.flatMap(({ x, y }) => [x, y]);
  const shape = [rows.length, 2];
  const setWhole = (owner: File | Dataset, name: string, value: number): void =>
    owner.create_attribute(name, value, [], '<q');

  if (layout === 'stamp') {
    if (!slideMpp || (!side && rows.length > 0))
      throw new UsageError(
        `STAMP measures in microns, so "${manifest.id}" must be stored with a scale, and its patches be of one known size.`,
      );
    file.create_dataset({
      name: 'coords',
      data: Float64Array.from(places, (pixels) => pixels * slideMpp),
      shape,
    });
    file.create_attribute('unit', 'um');
    file.create_attribute('feat_type', 'tile');
    file.create_attribute('tile_size_um', side * slideMpp, [], '<d');
    setWhole(file, 'tile_size_px', patchSize ?? side);
    if (model) file.create_attribute('extractor', model);
  } else {
    const coords = file.create_dataset({ name: 'coords', data: BigInt64Array.from(places, BigInt), shape });
    coords.create_attribute('name', stemOf(manifest.id));
    if (side) {
      // CLAM cuts patch_size pixels from patch_level, while TRIDENT resamples to patch_size.
      setWhole(coords, 'patch_size', layout === 'clam' ? side : (patchSize ?? side));
      setWhole(coords, 'patch_size_level0', side);
      if (layout === 'clam') setWhole(coords, 'patch_level', 0);
    }
  }
  // Neither follows from a side that was rounded to whole level-0 pixels.
  if (patchSize) setWhole(file, 'model_patch_size', patchSize);
  if (patchSize && mpp) file.create_attribute('model_mpp', mpp, [], '<d');
  if (dimension === 0) return;

  const vectors = file.create_dataset({
    name: layout === 'stamp' ? 'feats' : 'features',
    data: new Float32Array(),
    shape: [0, dimension],
    maxshape: [null, dimension],
    chunks: [Math.max(1, Math.min(rows.length, Math.floor(CHUNK_VALUES / dimension))), dimension],
  });
  if (model && layout !== 'stamp') vectors.create_attribute('encoder', model);
  vectors.resize([rows.length, dimension]);
  let start = 0;
  for await (const batch of share.batches())
    vectors.write_slice([[start, (start += batch.patches.length)]], batch.vectors);
}

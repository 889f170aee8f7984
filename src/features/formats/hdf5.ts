import { InputError } from '../../../storage/errors.js';
import { Hdf5File } from '../../formats/hdf5.js';
import { type FeatureFile, findName, fromArrays, type Stated, VECTOR_NAMES } from './feature-file.js';

/** The files of CLAM, TRIDENT and STAMP: `coords`, and beside it the vectors under one of a few names. */
export async function openHdf5Features(path: string): Promise<FeatureFile> {
  const file = await Hdf5File.open(path, path);
  try {
    const keys = file.keys();
    const coords = findName(keys, ['coords', 'coordinates']);
    const others = keys.filter((key) => key !== coords);
    const vectors = findName(keys, VECTOR_NAMES) ?? (others.length === 1 ? others[0] : undefined);
    if (!coords || (!vectors && others.length > 0)) {
      throw new InputError(
        `${path} needs the data sets coords and features, as CLAM writes them, and has ${keys.join(', ') || 'none'}.`,
      );
    }
    const arrays = fromArrays(
      path,
      file.array(coords),
      vectors === undefined ? undefined : file.array(vectors),
    );
    return { ...arrays, stated: statedBy(file, coords, vectors), close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}

function statedBy(file: Hdf5File, coords: string, vectors: string | undefined): Stated {
  const attribute = (name: string): unknown =>
    [coords, vectors ?? '/', '/']
      .map((owner) => file.attribute(owner, name))
      .find((value) => value !== undefined);
  const text = (name: string): string | undefined => {
    const value = attribute(name);
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  const number = (name: string): number | undefined =>
    Number(attribute(name)) > 0 ? Number(attribute(name)) : undefined;
  const named = {
    model: text('encoder') ?? text('extractor'),
    slideName: text('name'),
    mpp: number('model_mpp'),
  };
  const modelSize = number('model_patch_size');

  // STAMP 2 measures in microns.
  if (text('unit') === 'um' || number('tile_size_um'))
    return {
      ...named,
      coordsMpp: 1,
      side: number('tile_size_um') ?? number('tile_size'),
      patchSize: number('tile_size_px'),
    };

  // TRIDENT states the side at level 0. CLAM states it at `patch_level`, beside that level's downsample.
  const patchSize = number('patch_size');
  const magnified = number('level0_magnification')! / number('target_magnification')!;
  const downsample = magnified || (number('patch_level') ? number('downsample') : 1);
  const side = number('patch_size_level0') ?? (patchSize && downsample && patchSize * downsample);
  if (side) return { ...named, patchSize: modelSize ?? patchSize, side };

  // STAMP 1 measures in pixels of a resampled image, and doesn't say at what scale.
  if (vectors === 'feats' && (text('extractor') || file.keys().includes('augmented')))
    return { ...named, coordsMpp: null, side: number('tile_size') };
  return { ...named, patchSize: modelSize ?? patchSize };
}

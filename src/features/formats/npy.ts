import { existsSync } from 'node:fs';
import { InputError } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import { openRealNpy } from '../../formats/arrays/npy.js';
import type { NumberArray } from '../../formats/number-types.js';
import { type FeatureFile, fromArrays } from './feature-file.js';

/** Where the coordinates of `a.npy` lie unless they are named: `a.coords.npy`, or else `a_coords.npy`, as for `a_features.npy`. */
export const coordsPathsOf = (path: string): string[] =>
  [/\.npy$/i, /([._](features|feats))?\.npy$/i].flatMap((end) =>
    ['.', '_'].map((mark) => `${path.replace(end, '')}${mark}coords.npy`),
  );

const isCoordsPath = (path: string): boolean => /[._]coords\.npy$/i.test(path);

export async function openNpyFeatures(
  path: string,
  coordsPath = coordsPathsOf(path).find(existsSync),
): Promise<FeatureFile> {
  if (coordsPath === undefined && !isCoordsPath(path)) {
    throw new InputError(
      `${path} has no positions. Name an N × 2 array of x and y with --coords, or put it beside the file as ${coordsPathsOf(path)[0]}.`,
    );
  }
  const files: InputFile[] = [];
  const close = async (): Promise<void> => void (await Promise.all(files.map((file) => file.close())));
  const open = async (name: string): Promise<NumberArray> => {
    files.push(await InputFile.open(name, name));
    return openRealNpy(files.at(-1)!);
  };
  try {
    const coords = await open(coordsPath ?? path);
    return {
      ...fromArrays(path, coords, coordsPath === undefined ? undefined : await open(path)),
      stated: {},
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

import { createReadStream } from 'node:fs';
import { InputError, UsageError } from '../../../storage/errors.js';
import { isHdf5 } from '../../formats/hdf5.js';
import { InputFile } from '../../formats/input-file.js';
import { isNpy } from '../../formats/npy.js';
import type { FeatureFile } from './feature-file.js';

export const FEATURE_EXTENSIONS = ['.h5', '.hdf5', '.npy', '.parquet', '.arrow'];

/** Opens a file by what it holds, whatever its name. */
export async function openFeatureFile(
  path: string,
  { coords, dimension }: { coords?: string | undefined; dimension?: number | undefined },
): Promise<FeatureFile> {
  const file = await InputFile.open(path, path);
  const start = await file.read(0, Math.min(8, file.size), 'its start').finally(() => file.close());
  const startsWith = (text: string): boolean => start.toString('latin1').startsWith(text);
  if (isNpy(start)) return (await import('./npy.js')).openNpyFeatures(path, coords);
  if (coords !== undefined) throw new UsageError(`--coords goes with a .npy file, and ${path} is none.`);
  if (isHdf5(start)) return (await import('./hdf5.js')).openHdf5Features(path);
  if (startsWith('PAR1')) return (await import('./parquet.js')).openParquetFeatures(path, dimension);
  if (startsWith('ARROW1') || startsWith('\xff\xff\xff\xff')) {
    const bytes = createReadStream(path);
    const opened = await (await import('./arrow.js')).openArrowFeatures(bytes, path, dimension);
    return { ...opened, close: () => void bytes.destroy() };
  }
  const advice = /\.(pt|pth|npz|pkl)$/i.test(path)
    ? 'Save its array with numpy.save, or import the .h5 that it was made from.'
    : 'Check the file.';
  throw new InputError(`${path} is not HDF5, .npy, Parquet or Arrow. ${advice}`);
}

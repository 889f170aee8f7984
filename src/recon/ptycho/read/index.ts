import { InputError } from '../../../../storage/errors.js';
import { openArrayFile } from '../../../formats/arrays/open.js';
import type { OpenScan } from '../scan.js';
import { isCxi, readCxi } from './cxi.js';
import { readNamedArrays } from './named-arrays.js';

/** Opens a CXI file, or a .npz or HDF5 file whose arrays have the usual names. Either may be in gzip or bzip2. */
export const openScan: OpenScan = async (path, signal) => {
  const file = await openArrayFile(path);
  try {
    signal?.throwIfAborted();
    if (file.names[0] === '') {
      throw new InputError(
        `${path} holds one array, and a scan needs frames and positions. ` +
          'Give a CXI file, or save both with numpy.savez(file, data=frames, scan=positions).',
      );
    }
    const scan = await (isCxi(file) ? readCxi(file) : readNamedArrays(file));
    return { ...scan, close: () => file.close() };
  } catch (error) {
    await file.close();
    throw error;
  }
};

import { stat, statfs } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { formatCount, InputError, LimitError, UsageError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { withOutputFile } from '../formats/output-file.js';
import { matrixBytesOf } from './details.js';
import { encodeBits, encodePicture } from './encode.js';
import { type MatrixRange, openRange } from './lookup.js';

export interface ExportMatricesOptions extends MatrixRange {
  /** Stops the export, and leaves no file. */
  signal?: AbortSignal | undefined;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

export interface ExportMatricesResult {
  format: 'raw' | 'npy' | 'png';
  count: number;
  bytes: number;
}

/** Names that promise a format which packed bits are not. */
const OTHER_FORMATS = /^\.(tiff?|mrc|npz|mat|h5|hdf5|bmp|jpe?g|csv|txt|json|zip|gz)$/;

/** The format that a path's extension names. Throws unless so many matrices can be written there. */
export async function checkDestination(
  path: string,
  count: number,
  matrixBytes: number,
): Promise<ExportMatricesResult['format']> {
  const extension = extname(path).toLowerCase();
  if (OTHER_FORMATS.test(extension))
    throw new UsageError(`Matrices can't be written as ${extension}. End ${path} in .bin or .npy.`);
  if (extension === '.png' && count !== 1) {
    throw new UsageError(
      `${path} would hold one matrix, not ${formatCount(count)}. Choose one with \`export --range N\`, or write a .bin or .npy.`,
    );
  }
  const existing = await stat(path).catch(() => undefined);
  const disk = await statfs(dirname(path)).catch(() => undefined);
  if (!disk || existing?.isDirectory()) {
    const cause = disk ? 'it is a folder' : "its folder doesn't exist";
    throw new InputError(`Can't write ${path}: ${cause}. Choose another path.`);
  }
  const [bytes, free] = [count * matrixBytes, disk.bavail * disk.bsize];
  // A pipe takes no room, and some network disks give no size.
  if (bytes > free && disk.blocks > 0 && (existing?.isFile() ?? true)) {
    throw new LimitError(
      `${path} would take ${formatCount(bytes)} bytes, and its disk has ${formatCount(free)} free. ` +
        'Write a stored set in parts, with `export --range FROM:TO`.',
    );
  }
  return extension === '.npy' ? 'npy' : extension === '.png' ? 'png' : 'raw';
}

/** Writes a range of matrices whole or not at all. */
export async function exportMatrices(
  storage: Storage,
  id: string,
  path: string,
  { signal, onProgress, ...wanted }: ExportMatricesOptions,
): Promise<ExportMatricesResult> {
  const range = await openRange(storage, id, wanted);
  const count = range.keys.length;
  const format = await checkDestination(path, count, matrixBytesOf(range.source));
  const { bytes, parts } =
    format === 'png'
      ? await encodePicture(range).then((png) => ({ bytes: png.length, parts: [png] }))
      : encodeBits(range, format);
  await withOutputFile(path, async (file) => {
    let done = 0;
    for await (const part of parts) {
      signal?.throwIfAborted();
      await file.write(part);
      onProgress?.((done += part.length) / bytes);
    }
  });
  return { format, count, bytes };
}

import { copyFile, link, mkdir, rm } from 'node:fs/promises';
import { join, posix, sep } from 'node:path';
import { InputError, TilehouseError } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import { listZip } from '../../formats/read-zip.js';
import { pathInArchive, unzip } from '../../formats/unzip.js';
import type { JobFiles } from './import-folder.js';

export interface UploadedFiles extends JobFiles {
  /** With `/` between their parts. */
  names: string[];
}

const LISTED_NAMES = 10;

/**
 * Gives `use` an upload as files: itself under its own name, or what it holds if it is a zip archive. They lie beside
 * the upload, and so are swept away with it if the server dies.
 */
export async function withUploadedFiles<T>(
  { path, name, signal }: { path: string; name: string | undefined; signal: AbortSignal },
  use: (files: UploadedFiles) => Promise<T>,
): Promise<T> {
  const folder = `${path}.files`;
  const clear = (): Promise<void> => rm(folder, { recursive: true, force: true });
  const hide = (message: string): string =>
    message.replaceAll(folder + sep, '').replaceAll(folder, name ?? 'The upload');
  await clear();
  try {
    await mkdir(folder);
    const names = await layOut(path, posix.basename(pathInArchive(name ?? '')) || 'upload', folder, signal);
    const resolve = async (wanted: string): Promise<string> => {
      const inner = pathInArchive(wanted);
      if (!inner || names.some((each) => `${each}/`.startsWith(`${inner}/`))) return join(folder, inner);
      const held = names.slice(0, LISTED_NAMES).join(', ') + (names.length > LISTED_NAMES ? ' and more' : '');
      throw new InputError(
        `The upload has no "${wanted}". It holds ${held}. Send all files in one zip archive.`,
      );
    };
    return await use({ names, resolve, hide });
  } catch (error) {
    if (error instanceof TilehouseError) error.message = hide(error.message);
    throw error;
  } finally {
    await clear();
  }
}

async function layOut(path: string, name: string, folder: string, signal: AbortSignal): Promise<string[]> {
  const file = await InputFile.open(path, name);
  try {
    const start = await file.read(0, Math.min(2, file.size), 'its header');
    const entries = start.toString('latin1') === 'PK' ? await listZip(file) : undefined;
    const isNpz = !/\.zip$/i.test(name) && entries?.every((entry) => entry.name.endsWith('.npy'));
    if (entries && !isNpz) {
      const names = await unzip(file, entries, folder, signal);
      if (names.length === 0) throw new InputError(`${name} holds no files. Make the archive again.`);
      return names;
    }
  } finally {
    await file.close();
  }
  await link(path, join(folder, name)).catch(() => copyFile(path, join(folder, name)));
  return [name];
}

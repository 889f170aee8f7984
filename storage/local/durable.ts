import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { asDiskFull, codeOf, messageOf, StoreError, TilehouseError } from '../errors.js';

/** Makes the creation, renaming or removal of a folder's entries survive a power cut. */
export async function syncFolder(path: string): Promise<void> {
  // Windows can't open a folder, and journals its entries itself.
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } catch (error) {
    // Some network file systems don't offer it.
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
  } finally {
    await folder.close();
  }
}

export async function makeFolder(path: string): Promise<void> {
  const firstMade = await mkdir(path, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = path; made.length >= firstMade.length; made = dirname(made))
    await syncFolder(dirname(made));
}

const advice: Record<string, string> = {
  EACCES: 'permission is denied. Check who owns the store, or choose another with --store.',
  EPERM: 'permission is denied. Check who owns the store, or choose another with --store.',
  SQLITE_CANTOPEN: 'the store is read-only, or belongs to someone else. Choose another with --store.',
  EROFS: 'the disk is read-only. Choose another store with --store.',
  ENOTDIR: 'part of that path is a file, not a folder. Choose another store with --store.',
};

/** A system error as the user should read it. */
export function storeError(action: 'read' | 'write', path: string, error: unknown): Error {
  if (error instanceof TilehouseError) return error;
  const full = asDiskFull(error, path);
  if (full) return full;
  const cause = advice[codeOf(error) ?? ''] ?? messageOf(error);
  return new StoreError(`Can't ${action} ${path}: ${cause}`, { cause: error });
}

import { existsSync } from 'node:fs';
import { lstat, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Backend, Lock } from '../backend.js';
import { asDiskFull } from '../errors.js';
import { storeError } from './durable.js';
import { lockFile } from './lock.js';

const PREFIX = 'tilehouse-work-';
const LOCK_NAME = '.lock';
const MAX_ATTEMPTS = 10;

/** An empty folder on this machine. If its borrower dies, the next to borrow one beside it removes it. */
export interface LentFolder {
  readonly path: string;
  giveBack(): Promise<void>;
}

/** Where to borrow one on the store's own disk. */
export const workFolder = ({ cacheFolder }: Backend): string => join(cacheFolder, 'work');

export async function borrowFolder(parent = tmpdir()): Promise<LentFolder> {
  await sweepFolders(parent);
  for (let attempt = 1; ; attempt++) {
    let folder: string | undefined;
    let lock: Lock | undefined;
    try {
      await mkdir(parent, { recursive: true });
      folder = await mkdtemp(join(parent, PREFIX));
      lock = await lockFile(join(folder, LOCK_NAME));
      if (!lock || !existsSync(join(folder, LOCK_NAME))) throw new Error('another process swept it away.');
      const path = join(folder, 'files');
      await mkdir(path);
      return { path, giveBack: removeLocked.bind(undefined, folder, lock) };
    } catch (error) {
      if (folder) await removeLocked(folder, lock);
      // Until it is locked, a new folder looks like a dead borrower's.
      const maybeSwept = folder && !asDiskFull(error);
      if (!maybeSwept || attempt === MAX_ATTEMPTS) throw storeError('write', folder ?? parent, error);
    }
  }
}

export async function withFolder<T>(parent: string, use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await borrowFolder(parent);
  try {
    return await use(folder.path);
  } catch (error) {
    throw asDiskFull(error) ?? error;
  } finally {
    await folder.giveBack();
  }
}

/** Removes the folders of this user's dead borrowers. It never fails. */
export async function sweepFolders(parent = tmpdir()): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    if (!name.startsWith(PREFIX)) continue;
    const folder = join(parent, name);
    const stats = await lstat(folder).catch(() => undefined);
    if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
    const lock = await lockFile(join(folder, LOCK_NAME)).catch(() => undefined);
    if (lock) await removeLocked(folder, lock);
  }
}

async function removeLocked(folder: string, lock: Lock | undefined): Promise<void> {
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true }).catch(() => undefined);
  await remove();
  await lock?.release();
  // Windows and NFS keep the lock's file while it is open.
  if (existsSync(folder)) await remove();
}

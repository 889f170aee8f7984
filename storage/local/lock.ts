import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Lock } from '../backend.js';
import { codeOf } from '../errors.js';
import { loadSqlite } from '../native-modules.js';
import { makeFolder, storeError } from './durable.js';

/**
 * Takes the operating system's lock on an empty file. Node has no call for that, but SQLite does, on every
 * platform, and the lock ends with the process however it dies. The file is never removed: a waiting writer
 * could otherwise lock the old file while a third locks a new one.
 */
export async function lockFile(path: string): Promise<Lock | undefined> {
  const Database = loadSqlite();
  let database: InstanceType<typeof Database> | undefined;
  try {
    database = new Database(path, { timeout: 0 });
    database.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return { release: async () => void database?.close() };
  } catch (error) {
    database?.close();
    if (codeOf(error) === 'SQLITE_BUSY') return undefined;
    // SQLite says the same of a full disk as of a read-only one. The system's own error tells them apart.
    if (codeOf(error) === 'SQLITE_CANTOPEN' && !existsSync(path)) await writeFile(path, '', { flag: 'wx' });
    throw error;
  }
}

/** The same, after making its folder. */
export async function tryLockFile(path: string): Promise<Lock | undefined> {
  try {
    await makeFolder(dirname(path));
    return await lockFile(path);
  } catch (error) {
    throw storeError('write', path, error);
  }
}

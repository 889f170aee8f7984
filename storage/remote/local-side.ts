import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../errors.js';
import type { ObjectStore } from './object-store.js';

// These settings travel in the environment, since every worker opens the store anew from its location.

/** The folder on this machine for a remote store's `cache/` and `state/`. */
export function localFolderOf({ location, server }: ObjectStore): string {
  const { TILEHOUSE_LOCAL_DIR, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  const root =
    TILEHOUSE_LOCAL_DIR ||
    join(XDG_STATE_HOME || LOCALAPPDATA || join(homedir(), '.local', 'state'), 'tilehouse');
  const hash = createHash('sha256').update(`${server} ${location}`).digest('hex').slice(0, 12);
  return join(root, `${location.replace(/[^a-z0-9]+/gi, '-').slice(0, 60)}-${hash}`);
}

export function diskCacheBytes(): number {
  const text = process.env['TILEHOUSE_DISK_CACHE_MB'] || '4096';
  if (/^\d+$/.test(text)) return Number(text) * 2 ** 20;
  throw new UsageError(`TILEHOUSE_DISK_CACHE_MB must be a whole number of megabytes, not "${text}".`);
}

import { LRUCache } from 'lru-cache';
import type { Backend } from './backend.js';
import { crc32 } from './checksum.js';
import { formatCount, missingFile, MissingFileError, RESTORE_ADVICE, StoreError } from './errors.js';
import type { StoredFile } from './manifest.js';
import { BATCH_BYTES } from './tiles/read-tiles.js';

const MISSING = 'The file is missing.';
export const FAILS_CHECKSUM = 'The file fails its checksum.';

/** A disk that decays doesn't change a file's version, so a check is trusted only this long. */
const TRUST_MS = 10 * 60_000;

/** For a cache of checks. With `max` in place of `maxSize`, it would take 25 ms to make, in every thread. */
export const TRUSTED_CHECKS = { maxSize: 100_000, sizeCalculation: (): number => 1, ttl: TRUST_MS };

/** The version at which each file passed. */
const passed = new LRUCache<string, string>(TRUSTED_CHECKS);

/** For files that a library reads in parts. Throws StoreError unless the whole has lately been as its manifest says. */
export async function checkStoredFile(backend: Backend, file: StoredFile): Promise<void> {
  const name = `${backend.location}/${file.key}`;
  // An object has checksums of its own, and its version costs a request.
  const version = backend.remote ? 'remote' : await backend.version(file.key);
  if (version && passed.get(name) === version) return;
  const fault = await faultOf(backend, file);
  if (fault === MISSING) throw missingFile(file.key);
  if (fault) throw new StoreError(`${file.key} is damaged. ${fault} ${RESTORE_ADVICE}`);
  passed.set(name, version);
}

/** Reads a file of any size, and says what is wrong with it, if anything. */
export async function faultOf(
  backend: Backend,
  file: StoredFile,
  onRead?: (bytes: number) => void,
): Promise<string | undefined> {
  if (!(await backend.version(file.key))) return MISSING;
  backend.reopen?.(file.key);
  let checksum = 0;
  try {
    for (let offset = 0; offset < file.bytes; offset += BATCH_BYTES) {
      const bytes = await backend.readRange(file.key, offset, Math.min(BATCH_BYTES, file.bytes - offset));
      checksum = crc32(bytes, checksum);
      onRead?.(bytes.length);
    }
  } catch (error) {
    if (error instanceof MissingFileError) return MISSING;
    if (!(error instanceof StoreError)) throw error;
    return error.cause
      ? error.message
      : `The file is cut short: it should have ${formatCount(file.bytes)} bytes.`;
  }
  if (checksum !== file.checksum) return FAILS_CHECKSUM;
  const hasMore = await backend.readRange(file.key, file.bytes, 1).then(Boolean, () => false);
  return hasMore ? `The file has grown: it should have ${formatCount(file.bytes)} bytes.` : undefined;
}

import type { FileSink } from '../backend.js';

/**
 * The calls that a remote store must offer. `RemoteBackend` builds the rest on them: retries, locks and caches.
 * A key is a path from the store's root, with `/` between its parts, and is not escaped.
 *
 * Each call makes one attempt. It throws TransientError if another may succeed, and otherwise a StoreError that
 * tells the user what to do.
 */
export interface ObjectStore {
  /** The store's address in one spelling, without a trailing slash or any secret. */
  readonly location: string;
  /** Tells apart stores that have one location, as buckets of one name on two servers do. */
  readonly server: string;

  /** The whole object, or undefined if there is none. */
  get(key: string): Promise<StoredObject | undefined>;
  /** Fewer bytes than asked for, or none, only if the object ends sooner. Undefined if there is no such object. */
  getRange(key: string, offset: number, length: number): Promise<Buffer | undefined>;
  stat(key: string): Promise<ObjectEntry | undefined>;
  /** All objects under a folder, at any depth. None if there is no such folder. */
  list(folder: string): Promise<ObjectEntry[]>;

  /**
   * Puts a small object in place atomically, and answers its version. With `expected`, does so only if that is the
   * present version, or for null only if there is no object, and otherwise answers undefined. Of several calls that
   * expect the same, one at most may succeed: locks and commits rest on that.
   */
  put(key: string, bytes: Uint8Array, expected?: string | null): Promise<string | undefined>;
  /** Starts an object of any size that appears whole when it is closed. The sink repeats its own failed requests. */
  create(key: string): Promise<FileSink>;
  /** Missing objects are ignored. `expected` comes with one key, which stays if the server finds another version. */
  remove(keys: readonly string[], expected?: string): Promise<void>;
  /** Clears what `list` doesn't show under a folder: empty folders, and unfinished uploads whose key has `generation` in it. */
  prune(folder: string, generation?: string): Promise<void>;

  close(): void;
}

export interface StoredObject {
  bytes: Buffer;
  /** Changes whenever the content does. All calls give the same version for the same object. */
  version: string;
  /** How long ago it was written, by the server's clock, if the server tells. */
  ageMs?: number;
}

export interface ObjectEntry {
  key: string;
  bytes: number;
  version: string;
}

import type { CatalogEntry } from './catalog-database.js';
import type { StoredFile } from './manifest.js';

/**
 * Where a store's bytes live. A key is a path from the store's root, with `/` between its parts.
 * Nothing here renames, appends or edits, so an object store can offer all of it.
 */
export interface Backend {
  /** What `openBackend` takes to reach the same store from another thread, process or machine. */
  readonly location: string;
  /** A folder on this machine for things that can be rebuilt. */
  readonly cacheFolder: string;
  /** What saves requests, if the store is not in a folder. */
  readonly remote?: RemoteAids;

  /** The whole file, or undefined if there is none. */
  read(key: string): Promise<Buffer | undefined>;
  /** Exactly `length` bytes. Throws MissingFileError if the file is gone. */
  readRange(key: string, offset: number, length: number, allocate?: Allocate): Promise<Buffer>;
  /** The same, for callbacks from DuckDB, which can't wait for a promise. */
  readRangeSync(key: string, offset: number, length: number): Buffer;
  /** Makes the next read find a file that has been put in this one's place, as a repair or a restore does. */
  reopen?(key: string): void;
  /** For libraries that open files themselves. Of a remote store, only `state/` has paths; see `remote.copies`. */
  localPath(key: string): Promise<string>;
  /** Changes whenever the file does. Undefined if there is no such file. For a remote manifest, up to 2 s old. */
  version(key: string): Promise<string | undefined>;
  /** The keys of all files under a folder, unfinished ones included. */
  list(folder: string): Promise<string[]>;

  /** Starts a file that appears, whole and durable, when it is closed. If it has a key until then, `tag` is in that. */
  create(key: string, options?: { scratch?: boolean; tag?: string }): Promise<FileSink>;
  /** Puts a small file in place atomically and durably. With `ifAbsent`, answers false if one is there. */
  put(key: string, bytes: Uint8Array, options?: { ifAbsent?: boolean }): Promise<boolean>;
  /** Where a killed `put` can leave a file beside its key, removes those. One that is under way starts again. */
  removeUnfinished?(key: string): Promise<void>;
  /** Where a killed `put` or `remove` can show before it is durable, makes it so. */
  sync?(key: string): Promise<void>;
  /** Removes files durably. Missing ones are ignored. */
  remove(keys: readonly string[]): Promise<void>;
  /** Removes a folder and its subfolders as far as they are empty, and the unfinished uploads of a generation. */
  prune(folder: string, generation?: string): Promise<void>;
  /** Takes a lock that ends with its holder's process. Undefined if someone else holds it. A `local` one guards `cache/` or `state/`. */
  tryLock(name: string, options?: { local?: boolean }): Promise<Lock | undefined>;

  close(): Promise<void>;
}

/** Gives a buffer of this many bytes, with any content. */
export type Allocate = (bytes: number) => Buffer;

export const allocateFresh: Allocate = (bytes) => Buffer.allocUnsafe(bytes);

export interface FileSink {
  /** Appends. The caller must leave the pieces unchanged, and wait before it writes again. */
  write(pieces: readonly Uint8Array[]): Promise<void>;
  close(): Promise<void>;
  discard(): Promise<void>;
}

/** A lock that can be lost while its holder lives, as a remote one can, has `confirm` and `commit`. */
export interface Lock {
  /** Throws ConflictError unless the lock has been held all along. */
  confirm?(): Promise<void>;
  /** Puts a manifest in place, or without bytes removes it, unless the lock is lost. */
  commit?(key: string, bytes: Buffer | undefined): Promise<void>;
  release(): Promise<void>;
}

export interface RemoteAids {
  readonly copies: FileCopies;
  readonly snapshot: ManifestSnapshot;
  /** The version of each manifest under a folder, by key. */
  manifestVersions(folder: string): Promise<Map<string, string>>;
}

/** A bounded cache of whole files on the local disk. */
export interface FileCopies {
  readonly folder: string;
  /** As the back end's `read`, but from a sound copy if there is one. */
  read(file: StoredFile): Promise<Buffer | undefined>;
  /** The path of a copy that has passed its checksum, and stays until `letGo`. */
  hold(file: StoredFile): Promise<string>;
  letGo(): void;
}

export interface ManifestSnapshot {
  /** Whether this process has committed, and left the snapshot too far behind. */
  readonly isDue: boolean;
  /** Whether it is cheaper than reading `unknown` of `all` manifests singly. */
  isWorthReading(unknown: number, all: number): boolean;
  /** Empty if it is missing or damaged. */
  read(): Promise<Map<string, CatalogEntry>>;
  write(entries: readonly (CatalogEntry & { key: string })[]): Promise<void>;
}

/**
 * Where a store's bytes live. A key is a path from the store's root, with `/` between its parts.
 * Nothing here renames, appends or edits, so an object store can offer all of it.
 */
export interface Backend {
  /** What `openBackend` takes to reach the same store from another thread, process or machine. */
  readonly location: string;
  /** A folder on this machine for things that can be rebuilt. */
  readonly cacheFolder: string;

  /** The whole file, or undefined if there is none. */
  read(key: string): Promise<Buffer | undefined>;
  /** Exactly `length` bytes. Throws MissingFileError if the file is gone. */
  readRange(key: string, offset: number, length: number, allocate?: Allocate): Promise<Buffer>;
  /** The same, for callbacks from DuckDB, which can't wait for a promise. */
  readRangeSync(key: string, offset: number, length: number): Buffer;
  /** The path of the file, or of a copy inside `cacheFolder`, for libraries that open files themselves. */
  localPath(key: string): Promise<string>;
  /** Changes whenever the file does. Undefined if there is no such file. */
  version(key: string): Promise<string | undefined>;
  /** The keys of all files under a folder, unfinished ones included. */
  list(folder: string): Promise<string[]>;

  /** Starts a file that appears, whole and durable, when it is closed. If it has a key until then, `tag` is in that. */
  create(key: string, options?: { scratch?: boolean; tag?: string }): Promise<FileSink>;
  /** Puts a small file in place atomically and durably. With `ifAbsent`, answers false if one is there. */
  put(key: string, bytes: Uint8Array, options?: { ifAbsent?: boolean }): Promise<boolean>;
  /** Removes files durably. Missing ones are ignored. */
  remove(keys: readonly string[]): Promise<void>;
  /** Removes a folder and its subfolders as far as they are empty. */
  prune(folder: string): Promise<void>;
  /** Takes a lock that ends with its holder's process. Undefined if someone else holds it. */
  tryLock(name: string): Promise<Lock | undefined>;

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

export interface Lock {
  release(): Promise<void>;
}

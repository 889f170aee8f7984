import { statSync } from 'node:fs';
import { readdir, readFile, rm, rmdir } from 'node:fs/promises';
import { dirname, join, posix, resolve, sep } from 'node:path';
import { allocateFresh, type Backend, type FileSink, type Lock } from '../backend.js';
import { codeOf } from '../errors.js';
import { checkKey } from '../names.js';
import { storeError, syncFolder } from './durable.js';
import { tryLockFile } from './lock.js';
import { OpenFiles } from './open-files.js';
import { isUnfinishedPut, LocalSink } from './sink.js';

const PUT_ATTEMPTS = 20;

const syncIfThere = (folder: string): Promise<void> =>
  syncFolder(folder).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw storeError('write', folder, error);
  });

/** A store in a folder. */
export class LocalBackend implements Backend {
  readonly location: string;
  readonly cacheFolder: string;
  readonly #openFiles = new OpenFiles((key) => this.#pathOf(key));

  constructor(folder: string) {
    this.location = resolve(folder);
    this.cacheFolder = join(this.location, 'cache');
  }

  async read(key: string): Promise<Buffer | undefined> {
    const path = this.#pathOf(key);
    return readFile(path).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw storeError('read', path, error);
      return undefined;
    });
  }

  readRange(key: string, offset: number, length: number, allocate = allocateFresh): Promise<Buffer> {
    return this.#openFiles.read(key, offset, allocate(length));
  }

  readRangeSync(key: string, offset: number, length: number): Buffer {
    return this.#openFiles.readSync(key, offset, Buffer.allocUnsafe(length));
  }

  reopen(key: string): void {
    this.#openFiles.forget(key);
  }

  async localPath(key: string): Promise<string> {
    return this.#pathOf(key);
  }

  async version(key: string): Promise<string | undefined> {
    // Every tile request asks this of a manifest; a trip through the thread pool would cost more than the call.
    const stats = statSync(this.#pathOf(key), { throwIfNoEntry: false });
    return stats && `${stats.ino}-${stats.size}-${stats.ctimeMs}`;
  }

  async list(folder: string): Promise<string[]> {
    const path = this.#pathOf(folder);
    const entries = await readdir(path, { withFileTypes: true }).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw storeError('read', path, error);
      return [];
    });
    const keys: string[] = [];
    for (const entry of entries) {
      const key = `${folder}/${entry.name}`;
      if (!entry.isDirectory()) keys.push(key);
      else for (const inner of await this.list(key)) keys.push(inner);
    }
    return keys;
  }

  create(key: string, { scratch, tag }: { scratch?: boolean; tag?: string } = {}): Promise<FileSink> {
    return LocalSink.create(this.#pathOf(key), !scratch, tag);
  }

  async put(key: string, bytes: Uint8Array, { ifAbsent = false } = {}): Promise<boolean> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await LocalSink.put(this.#pathOf(key), bytes, ifAbsent);
      } catch (error) {
        // Another process took the unfinished file for a dead writer's.
        if (codeOf((error as Error).cause) !== 'ENOENT' || attempt === PUT_ATTEMPTS) throw error;
      }
    }
  }

  async removeUnfinished(key: string): Promise<void> {
    const names = await readdir(dirname(this.#pathOf(key))).catch(() => []);
    const own = names.filter((name) => isUnfinishedPut(name) && name.startsWith(`.${posix.basename(key)}.`));
    await this.remove(own.map((name) => posix.join(posix.dirname(key), name)));
  }

  async sync(key: string): Promise<void> {
    await syncIfThere(dirname(this.#pathOf(key)));
  }

  async remove(keys: readonly string[]): Promise<void> {
    const folders = new Set<string>();
    for (const key of keys) {
      const path = this.#pathOf(key);
      this.#openFiles.forget(key);
      await rm(path, { force: true }).catch((error: unknown) => {
        throw storeError('write', path, error);
      });
      folders.add(dirname(path));
    }
    for (const folder of folders) await syncIfThere(folder);
  }

  async prune(folder: string): Promise<void> {
    const path = this.#pathOf(folder);
    for (const entry of await readdir(path, { withFileTypes: true }).catch(() => [])) {
      if (entry.isDirectory()) await this.prune(`${folder}/${entry.name}`);
    }
    await rmdir(path).catch(() => undefined);
  }

  tryLock(name: string): Promise<Lock | undefined> {
    return tryLockFile(this.#pathOf(`locks/${name}`));
  }

  async close(): Promise<void> {
    this.#openFiles.close();
  }

  #pathOf(key: string): string {
    return this.location + sep + checkKey(key);
  }
}

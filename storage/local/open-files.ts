import { close, openSync, read, readSync } from 'node:fs';
import { codeOf, formatCount, missingFile, RESTORE_ADVICE, StoreError } from '../errors.js';
import { storeError } from './durable.js';

const MAX_OPEN_FILES = 128;
/** An open file keeps its disk space after it is removed, so idle ones are closed soon. */
const IDLE_MS = 5000;

interface OpenFile {
  path: string;
  descriptor: number;
  pendingReads: number;
  recentlyUsed: boolean;
}

/** Positioned reads from files that never change, over a bounded set of descriptors. */
export class OpenFiles {
  readonly #files = new Map<string, OpenFile>();
  #sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly pathOf: (key: string) => string) {}

  read(key: string, offset: number, length: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const file = this.#open(key);
      const buffer = Buffer.allocUnsafe(length);
      file.pendingReads++;
      read(file.descriptor, buffer, 0, length, offset, (error, bytesRead) => {
        if (--file.pendingReads === 0 && this.#files.get(key) !== file) close(file.descriptor);
        if (error) reject(storeError('read', file.path, error));
        else if (bytesRead < length) reject(cutShort(key, offset + length));
        else resolve(buffer);
      });
    });
  }

  readSync(key: string, offset: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    if (readSync(this.#open(key).descriptor, buffer, 0, length, offset) < length) {
      throw cutShort(key, offset + length);
    }
    return buffer;
  }

  /** Closes a file as soon as its reads are done. */
  forget(key: string): void {
    const file = this.#files.get(key);
    this.#files.delete(key);
    if (file?.pendingReads === 0) close(file.descriptor);
    if (this.#files.size === 0) {
      clearInterval(this.#sweeper);
      this.#sweeper = undefined;
    }
  }

  close(): void {
    for (const key of this.#files.keys()) this.forget(key);
  }

  #open(key: string): OpenFile {
    let file = this.#files.get(key);
    if (!file) {
      const path = this.pathOf(key);
      if (this.#files.size >= MAX_OPEN_FILES) this.forget(this.#files.keys().next().value!);
      try {
        file = { path, descriptor: openSync(path, 'r'), pendingReads: 0, recentlyUsed: true };
      } catch (error) {
        throw codeOf(error) === 'ENOENT' ? missingFile(key) : storeError('read', path, error);
      }
      this.#files.set(key, file);
      this.#sweeper ??= setInterval(() => this.#closeIdle(), IDLE_MS).unref();
    }
    file.recentlyUsed = true;
    return file;
  }

  #closeIdle(): void {
    for (const [key, file] of this.#files) {
      if (file.recentlyUsed) file.recentlyUsed = false;
      else this.forget(key);
    }
  }
}

function cutShort(key: string, neededBytes: number): StoreError {
  return new StoreError(
    `${key} is cut short: it should have at least ${formatCount(neededBytes)} bytes. ${RESTORE_ADVICE}`,
  );
}

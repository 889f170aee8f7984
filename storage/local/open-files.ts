import { close, openSync, read, readSync } from 'node:fs';
import { codeOf, cutShort, missingFile } from '../errors.js';
import { storeError } from './durable.js';

const MAX_OPEN_FILES = 128;
/** An open file keeps its disk space after it is removed, so idle ones are closed soon. */
const IDLE_MS = 5000;

/** A read of up to this size from the page cache costs less than handing it to another thread. */
const SMALL_READ_BYTES = 512 * 1024;
/** A small read that takes longer has waited for the disk. */
const CACHED_READ_MS = 0.3;
/** After such a wait, reads go to other threads for this many times as long, so this one seldom stands still. */
const PAUSE_FACTOR = 50;
/** This much of such pauses is let off, since a busy machine now and then makes a cached read look slow. */
const LET_OFF_MS = 200;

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
  #coldUntilMs = 0;

  constructor(private readonly pathOf: (key: string) => string) {}

  /** Fills `buffer`, and gives it back. */
  async read(key: string, offset: number, buffer: Buffer): Promise<Buffer> {
    const startMs = performance.now();
    if (buffer.length > SMALL_READ_BYTES || startMs < this.#coldUntilMs)
      return this.#readOnThread(key, offset, buffer);
    this.readSync(key, offset, buffer);
    const tookMs = performance.now() - startMs;
    if (tookMs > CACHED_READ_MS)
      this.#coldUntilMs = Math.max(this.#coldUntilMs, startMs - LET_OFF_MS) + PAUSE_FACTOR * tookMs;
    return buffer;
  }

  #readOnThread(key: string, offset: number, buffer: Buffer): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const file = this.#open(key);
      const { length } = buffer;
      file.pendingReads++;
      read(file.descriptor, buffer, 0, length, offset, (error, bytesRead) => {
        if (--file.pendingReads === 0 && this.#files.get(key) !== file) close(file.descriptor);
        if (error) reject(storeError('read', file.path, error));
        else if (bytesRead < length) reject(cutShort(key, offset + length));
        else resolve(buffer);
      });
    });
  }

  readSync(key: string, offset: number, buffer: Buffer): Buffer {
    const { length } = buffer;
    const { descriptor, path } = this.#open(key);
    let bytesRead: number;
    try {
      bytesRead = readSync(descriptor, buffer, 0, length, offset);
    } catch (error) {
      throw storeError('read', path, error);
    }
    if (bytesRead < length) throw cutShort(key, offset + length);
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

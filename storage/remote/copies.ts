import { createHash, randomBytes } from 'node:crypto';
import { createReadStream, rmSync, statSync, utimesSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Backend, FileCopies } from '../backend.js';
import { TRUSTED_CHECKS } from '../check-file.js';
import { crc32 } from '../checksum.js';
import { damagedFile } from '../errors.js';
import { storeError } from '../local/durable.js';
import type { StoredFile } from '../manifest.js';
import { replaceFile } from '../replace-file.js';

const PIECE_BYTES = 8 * 2 ** 20;
/** How long a held copy outlasts a holder that never lets go. */
const HOLD_MS = 600_000;
/** The folder is measured whenever this share of the limit has been added, and trimmed to leave that much room. */
const SLACK = 0.1;

/**
 * Whole files on the local disk, shared by this machine's processes. The least recently used go first. A file's
 * modification time is its last use, or lies in the future while it is held.
 */
export class Copies implements FileCopies {
  readonly #fetching = new Map<string, Promise<void>>();
  readonly #checked = new LRUCache<string, true>(TRUSTED_CHECKS);
  readonly #held = new Set<string>();
  #addedBytes = Infinity;
  /** Whether held copies stood in the way of the last trim. */
  #isOverfull = false;

  constructor(
    private readonly backend: Backend,
    readonly folder: string,
    private readonly limitBytes: number,
  ) {}

  async read(file: StoredFile): Promise<Buffer | undefined> {
    const path = this.#pathOf(file.key);
    const copy = await readFile(path).catch(() => undefined);
    if (copy?.length === file.bytes && crc32(copy) === file.checksum) {
      this.#touch(path);
      return copy;
    }
    const bytes = await this.backend.read(file.key);
    // A full or read-only disk only costs the copy.
    if (bytes && bytes.length <= this.limitBytes * SLACK)
      await this.#keep(file, [bytes]).catch(() => undefined);
    return bytes;
  }

  async hold(file: StoredFile): Promise<string> {
    const path = this.#pathOf(file.key);
    this.#held.add(path);
    const isTrusted = this.#checked.has(path);
    if (!this.#touch(path) || !(isTrusted || (await isSound(path, file)))) {
      if (!this.#fetching.has(path))
        this.#fetching.set(
          path,
          this.#keep(file, this.#download(file)).finally(() => this.#fetching.delete(path)),
        );
      await this.#fetching.get(path);
    }
    if (!isTrusted) this.#checked.set(path, true);
    return path;
  }

  letGo(): void {
    const paths = [...this.#held];
    this.#held.clear();
    for (const path of paths) this.#touch(path);
    if (this.#isOverfull) this.#trim(0).catch(() => undefined);
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) await rm(this.#pathOf(key), { force: true }).catch(() => undefined);
  }

  #pathOf(key: string): string {
    return join(this.folder, createHash('sha256').update(key).digest('hex').slice(0, 32));
  }

  /** False if there is no such copy. */
  #touch(path: string): boolean {
    const time = new Date(Date.now() + (this.#held.has(path) ? HOLD_MS : 0));
    try {
      utimesSync(path, time, time);
      return true;
    } catch {
      return false;
    }
  }

  async *#download({ key, bytes }: StoredFile): AsyncGenerator<Buffer> {
    for (let offset = 0; offset < bytes; offset += PIECE_BYTES)
      yield await this.backend.readRange(key, offset, Math.min(PIECE_BYTES, bytes - offset));
  }

  async #keep(file: StoredFile, pieces: AsyncIterable<Buffer> | Buffer[]): Promise<void> {
    const path = this.#pathOf(file.key);
    const temporary = `${path}.${randomBytes(4).toString('hex')}.tmp`;
    try {
      await mkdir(this.folder, { recursive: true, mode: 0o700 });
      if ((this.#addedBytes += file.bytes) > this.limitBytes * SLACK) await this.#trim(file.bytes);
      const handle = await open(temporary, 'wx');
      let checksum = 0;
      try {
        for await (const piece of pieces) {
          checksum = crc32(piece, checksum);
          await handle.writeFile(piece);
        }
      } finally {
        await handle.close();
      }
      if (checksum !== file.checksum) throw damagedFile(file.key);
      await replaceFile(temporary, path);
      this.#touch(path);
    } catch (error) {
      await rm(temporary, { force: true }).catch(() => undefined);
      throw storeError('write', path, error);
    }
  }

  /** Leaves room for `bytes` more. */
  async #trim(bytes: number): Promise<void> {
    this.#addedBytes = 0;
    const files = (await readdir(this.folder)).flatMap((name) => {
      const path = join(this.folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      // A download under way is as good as held.
      return stats
        ? { path, size: stats.size, usedMs: stats.mtimeMs + (name.endsWith('.tmp') ? HOLD_MS : 0) }
        : [];
    });
    let excess = files.reduce((sum, { size }) => sum + size, bytes) - this.limitBytes * (1 - SLACK);
    for (const { path, size, usedMs } of files.sort((a, b) => a.usedMs - b.usedMs)) {
      if (excess <= 0 || usedMs > Date.now() + 1000) break;
      rmSync(path, { force: true });
      this.#checked.delete(path);
      excess -= size;
    }
    this.#isOverfull = excess > 0;
  }
}

async function isSound(path: string, file: StoredFile): Promise<boolean> {
  let [checksum, bytes] = [0, 0];
  try {
    for await (const piece of createReadStream(path, { highWaterMark: 2 ** 20 }) as AsyncIterable<Buffer>) {
      checksum = crc32(piece, checksum);
      bytes += piece.length;
    }
  } catch {
    return false;
  }
  return checksum === file.checksum && bytes === file.bytes;
}

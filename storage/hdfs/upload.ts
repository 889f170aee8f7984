import { randomBytes } from 'node:crypto';
import { posix } from 'node:path';
import type { FileSink } from '../backend.js';
import { StoreError } from '../errors.js';
import { TransientError, withRetries } from '../remote/retry.js';
import type { WebHdfs } from './webhdfs.js';

const PART_BYTES = 16 * 2 ** 20;

/** A name beside `path` that Spark and Hive pass over. */
export const hiddenBeside = (path: string, tag = randomBytes(6).toString('hex')): string =>
  `${posix.dirname(path)}/.${posix.basename(path)}.${tag}.tmp`;

export const isHidden = (name: string): boolean => /^\..*\.tmp$/s.test(name);

/** Writes a file in parts under a hidden name, and renames it when it is whole. */
export class Upload implements FileSink {
  readonly #hidden: string;
  #pieces: Uint8Array[] = [];
  #takenBytes = 0;
  #sentBytes = 0;

  constructor(
    private readonly hdfs: WebHdfs,
    private readonly path: string,
  ) {
    this.#hidden = hiddenBeside(path);
  }

  async write(pieces: readonly Uint8Array[]): Promise<void> {
    // A copy, since the caller reuses its buffers.
    const bytes = Buffer.concat(pieces);
    this.#pieces.push(bytes);
    this.#takenBytes += bytes.length;
    if (this.#takenBytes - this.#sentBytes >= PART_BYTES) await this.#send();
  }

  async close(): Promise<void> {
    if (this.#pieces.length > 0 || this.#sentBytes === 0) await this.#send();
    await withRetries(async (isRepeat) => {
      if (await this.hdfs.rename(this.#hidden, this.path)) return;
      if (isRepeat && (await this.hdfs.status(this.path))?.length === this.#takenBytes) return;
      throw this.#disturbed();
    });
  }

  async discard(): Promise<void> {
    this.#pieces = [];
    // What stays is cleared with the rest of its generation.
    await this.hdfs.delete(this.#hidden).catch(() => undefined);
  }

  async #send(): Promise<void> {
    await withRetries(async (isRepeat) => {
      if (this.#sentBytes === 0) await this.hdfs.create(this.#hidden, this.#pieces);
      else await this.hdfs.append(this.#hidden, isRepeat ? await this.#remainder() : this.#pieces);
      if ((await this.#storedBytes()) < this.#takenBytes)
        throw new TransientError(`HDFS kept only a part of ${this.path}. Check its DataNodes.`);
    });
    this.#pieces = [];
    this.#sentBytes = this.#takenBytes;
  }

  /** What a broken append left unwritten. */
  async #remainder(): Promise<Uint8Array[]> {
    // A file has one writer at a time, so once this succeeds the broken append has ended, and the length is final.
    await this.hdfs.append(this.#hidden, []);
    return [Buffer.concat(this.#pieces).subarray((await this.#storedBytes()) - this.#sentBytes)];
  }

  async #storedBytes(): Promise<number> {
    const bytes = (await this.hdfs.status(this.#hidden))?.length ?? -1;
    if (bytes < this.#sentBytes || bytes > this.#takenBytes) throw this.#disturbed();
    return bytes;
  }

  #disturbed(): StoreError {
    return new StoreError(`${this.path} was changed or removed in HDFS while it was written. Try again.`);
  }
}

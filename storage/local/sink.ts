import { randomBytes } from 'node:crypto';
import { type FileHandle, link, open, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { FileSink } from '../backend.js';
import { codeOf } from '../errors.js';
import { replaceFile } from '../replace-file.js';
import { makeFolder, storeError, syncFolder } from './durable.js';

/**
 * The disk is told to start writing this often, so that the final sync has little left to wait for. A tile that must
 * be read from that disk waits behind each batch, so they are small.
 */
const WRITE_BACK_BYTES = 4 * 2 ** 20;

/** Whether a file is what `put` writes before it renames. Removing one is safe at any time. */
export const isUnfinishedPut = (key: string): boolean => /(^|\/)\.[^/]+\.put[0-9a-f]{8}\.tmp$/.test(key);

/** Writes under a name that starts with a dot, which Spark and pyarrow pass over, and renames at the end. */
export class LocalSink implements FileSink {
  #unsyncedBytes = 0;
  #writeBack: Promise<void> | undefined;
  #writeBackError: unknown;

  private constructor(
    private readonly file: FileHandle,
    private readonly temporaryPath: string,
    private readonly path: string,
    private readonly durable: boolean,
  ) {}

  static async create(
    path: string,
    durable: boolean,
    tag = randomBytes(4).toString('hex'),
  ): Promise<LocalSink> {
    const temporaryPath = join(dirname(path), `.${basename(path)}.${tag}.tmp`);
    try {
      await makeFolder(dirname(path));
      return new LocalSink(await open(temporaryPath, 'wx'), temporaryPath, path, durable);
    } catch (error) {
      throw storeError('write', path, error);
    }
  }

  /** With `ifAbsent`, answers false and leaves the file alone if one of that name exists. */
  static async put(path: string, bytes: Uint8Array, ifAbsent: boolean): Promise<boolean> {
    const sink = await LocalSink.create(path, true, `put${randomBytes(4).toString('hex')}`);
    await sink.write([bytes]).catch(async (error: unknown) => {
      await sink.discard();
      throw error;
    });
    if (ifAbsent) return sink.#closeIfAbsent();
    await sink.close();
    return true;
  }

  async write(pieces: readonly Uint8Array[]): Promise<void> {
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    try {
      const { bytesWritten } = await this.file.writev(pieces);
      // A short write reports no error; writing the rest does.
      if (bytesWritten < length) await this.file.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
    } catch (error) {
      throw storeError('write', this.path, error);
    }
    this.#unsyncedBytes += length;
    if (this.durable && this.#unsyncedBytes >= WRITE_BACK_BYTES && !this.#writeBack) {
      this.#unsyncedBytes = 0;
      this.#writeBack = this.file
        .datasync()
        // Linux reports a failed write-back once only, so the final sync would miss it.
        .catch((error: unknown) => void (this.#writeBackError = error))
        .finally(() => (this.#writeBack = undefined));
    }
  }

  async close(): Promise<void> {
    await this.#publish(() => replaceFile(this.temporaryPath, this.path));
  }

  async #closeIfAbsent(): Promise<boolean> {
    let created = true;
    await this.#publish(async () => {
      try {
        await link(this.temporaryPath, this.path);
      } catch (error) {
        if (codeOf(error) === 'EEXIST') created = false;
        // exFAT and some network shares have no hard links.
        else await replaceFile(this.temporaryPath, this.path);
      }
      await rm(this.temporaryPath, { force: true });
    });
    return created;
  }

  async discard(): Promise<void> {
    await this.file.close().catch(() => undefined);
    // A failure here would hide the one that led to it.
    await rm(this.temporaryPath, { force: true }).catch(() => undefined);
  }

  async #publish(giveName: () => Promise<void>): Promise<void> {
    try {
      await this.#writeBack;
      if (this.#writeBackError) throw storeError('write', this.path, this.#writeBackError);
      if (this.durable) await this.file.sync();
      await this.file.close();
      await giveName();
      if (this.durable) await syncFolder(dirname(this.path));
    } catch (error) {
      await this.discard();
      throw storeError('write', this.path, error);
    }
  }
}

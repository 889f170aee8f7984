import { crc32 } from './checksum.js';
import type { Backend, FileSink } from './backend.js';
import { joinChecksums } from './join-checksums.js';
import type { StoredFile } from './manifest.js';

/** Writes one file of an item, and describes it for the manifest. The next bytes are prepared while the last are written. */
export class FileWriter {
  #offset = 0;
  #checksum = 0;
  #pieces: Uint8Array[] = [];
  readonly #knownChecksums = new Map<Uint8Array, number>();
  #writing: Promise<void> = Promise.resolve();

  private constructor(
    private readonly sink: FileSink,
    private readonly key: string,
    private readonly role: string,
  ) {}

  /** Runs `fill`, and leaves either the whole file or none. */
  static async write(
    backend: Pick<Backend, 'create'>,
    { key, role, scratch }: { key: string; role: string; scratch?: boolean },
    fill: (file: FileWriter) => Promise<void> | void,
  ): Promise<StoredFile> {
    const file = new FileWriter(await backend.create(key, { scratch }), key, role);
    try {
      await fill(file);
      return await file.#close();
    } catch (error) {
      await file.#writing.catch(() => undefined);
      await file.sink.discard();
      throw error;
    }
  }

  /** Where the next byte will lie. */
  get offset(): number {
    return this.#offset;
  }

  /** The CRC-32 of bytes that will be appended before the next flush, which then aren't read a second time. */
  checksumOf(bytes: Uint8Array): number {
    return this.noteChecksum(bytes, crc32(bytes));
  }

  /** Likewise, for bytes that have just been checked against `checksum`. */
  noteChecksum(bytes: Uint8Array, checksum: number): number {
    this.#knownChecksums.set(bytes, checksum);
    return checksum;
  }

  /** Carries a CRC-32 over more bytes, and reads them only if their own is unknown. */
  extendChecksum(checksum: number, bytes: Uint8Array): number {
    const known = this.#knownChecksums.get(bytes);
    return known === undefined ? crc32(bytes, checksum) : joinChecksums(checksum, known, bytes.length);
  }

  /** Queues bytes, without copying them. */
  append(bytes: Uint8Array): void {
    this.#checksum = this.extendChecksum(this.#checksum, bytes);
    this.#pieces.push(bytes);
    this.#offset += bytes.length;
  }

  /** Starts writing what is queued, once the write before it is done. */
  async flush(): Promise<void> {
    this.#knownChecksums.clear();
    await this.#writing;
    if (this.#pieces.length === 0) return;
    this.#writing = this.sink.write(this.#pieces);
    // A failure surfaces at the next flush.
    this.#writing.catch(() => undefined);
    this.#pieces = [];
  }

  async #close(): Promise<StoredFile> {
    await this.flush();
    await this.#writing;
    await this.sink.close();
    return { key: this.key, role: this.role, bytes: this.#offset, checksum: this.#checksum };
  }
}

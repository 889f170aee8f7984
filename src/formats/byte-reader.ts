import { MalformedError } from './malformed.js';

/** A length may be a lie, so beyond this, memory is taken only as the bytes arrive. */
const TRUSTED_BYTES = 2 ** 24;

/** Cuts a stream of bytes into the lengths that are asked for. */
export class ByteReader {
  #rest: Uint8Array = new Uint8Array();

  constructor(
    private readonly pieces: AsyncGenerator<Uint8Array>,
    private readonly whenShort = 'its data ends before its pixels do',
  ) {}

  async hasMore(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const next = await this.pieces.next();
      if (next.done) return false;
      this.#rest = next.value;
    }
    return true;
  }

  async read(length: number): Promise<Uint8Array> {
    let bytes = new Uint8Array();
    for (let done = 0; done < length;) {
      if (!(await this.hasMore())) throw new MalformedError(this.whenShort);
      const part = this.#rest.subarray(0, length - done);
      this.#rest = this.#rest.subarray(part.length);
      if (part.length === length) return part;
      if (done + part.length > bytes.length) {
        const larger = Buffer.allocUnsafe(Math.min(length, TRUSTED_BYTES + 8 * (done + part.length)));
        larger.set(bytes.subarray(0, done));
        bytes = larger;
      }
      bytes.set(part, done);
      done += part.length;
    }
    return bytes;
  }

  /** The next `length` bytes as they come, or fewer if they end. */
  async *pass(length: number): AsyncGenerator<Uint8Array> {
    while (length > 0 && (await this.hasMore())) {
      const part = await this.read(Math.min(length, this.#rest.length));
      length -= part.length;
      yield part;
    }
  }

  /** Lets a codec reach its checksum, which follows the last pixel, and stops it. */
  async finish(): Promise<void> {
    await this.pieces.next();
    await this.close();
  }

  async close(): Promise<void> {
    await this.pieces.return(undefined);
  }
}

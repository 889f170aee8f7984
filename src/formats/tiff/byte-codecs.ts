import { pipeline, Readable } from 'node:stream';
import { createInflate } from 'node:zlib';
import { messageOf, TilehouseError } from '../../../storage/errors.js';
import { Kernel } from '../../kernels/kernel.js';
import { MalformedError } from '../malformed.js';
import { Compression } from './tags.js';

export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Expands a strip or tile piece by piece, so that one of any size passes through little memory. */
export type ByteCodec = (input: Pieces) => AsyncGenerator<Uint8Array>;

const PIECE_BYTES = 2 ** 20;
/** The most that lies between two Clear codes, coded and decoded. */
const LZW_RUN = { inputBytes: 8192, outputBytes: 12 * 2 ** 20 };
const LZW_TABLE_BYTES = 4 * 5120;

let lzwKernel: Kernel<{ expand(...addressesAndSizes: number[]): number }> | undefined;

async function* stored(input: Pieces): AsyncGenerator<Uint8Array> {
  yield* input;
}

async function* lzw(input: Pieces): AsyncGenerator<Uint8Array> {
  const kernel = (lzwKernel ??= new Kernel('lzw'));
  let pending: Uint8Array = new Uint8Array();
  let bit = 0;

  function* expand(reserveBytes: number): Generator<Uint8Array> {
    while (bit >= 0 && pending.length > reserveBytes) {
      const part = pending.subarray(0, PIECE_BYTES);
      const enough = part.length - (part.length < pending.length ? LZW_RUN.inputBytes : reserveBytes);
      const [state, table, from, to] = kernel.layOut(
        4,
        LZW_TABLE_BYTES,
        part,
        PIECE_BYTES + LZW_RUN.outputBytes,
      );
      const position = new Int32Array(kernel.bytes.buffer, state, 1).fill(bit);
      const length = kernel.functions.expand(state, table, from, part.length, enough, to, PIECE_BYTES);
      if (length < 0) throw new MalformedError('its LZW data is broken');
      bit = position[0]!;
      if (bit >= 0) [pending, bit] = [pending.subarray(bit >> 3), bit & 7];
      yield kernel.bytes.slice(to, to + length);
    }
  }

  for await (const piece of input) {
    yield* expand(LZW_RUN.inputBytes);
    if (bit < 0) return;
    pending = pending.length > 0 ? Buffer.concat([pending, piece]) : piece;
  }
  yield* expand(0);
}

/** TIFF 6.0, section 9. */
async function* packBits(input: Pieces): AsyncGenerator<Uint8Array> {
  let pending = Buffer.alloc(0);
  const output = Buffer.allocUnsafe(2 ** 16 + 128);
  for await (const piece of input) {
    pending = Buffer.concat([pending, piece]);
    let [at, length] = [0, 0];
    while (at < pending.length) {
      const header = pending[at]!;
      const end = at + (header < 128 ? header + 2 : header > 128 ? 2 : 1);
      if (end > pending.length) break;
      if (header < 128) while (++at < end) output[length++] = pending[at]!;
      else if (header > 128) output.fill(pending[at + 1]!, length, (length += 257 - header));
      at = end;
      if (length < output.length - 128) continue;
      yield Buffer.from(output.subarray(0, length));
      length = 0;
    }
    yield Buffer.from(output.subarray(0, length));
    pending = pending.subarray(at);
  }
}

async function* deflate(input: Pieces): AsyncGenerator<Uint8Array> {
  try {
    // Errors reach the reader of the last stream.
    yield* pipeline(
      Readable.from(input, { highWaterMark: 1 }),
      createInflate({ chunkSize: 2 ** 18 }),
      () => {},
    );
  } catch (error) {
    if (error instanceof TilehouseError) throw error;
    throw new MalformedError(`its Deflate data is broken (${messageOf(error)})`);
  }
}

/** Four bytes can stand for 128 kB, and the decoder expands all that it is given at once. */
const ZSTD_STEP_BYTES = 1024;

async function* zstd(input: Pieces): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const blocks: Uint8Array[] = [];
  const decoder = new Decompress((block) => blocks.push(block));
  for await (const piece of input) {
    for (let at = 0; at < piece.length; at += ZSTD_STEP_BYTES) {
      push(piece.subarray(at, at + ZSTD_STEP_BYTES), false);
      yield* blocks.splice(0);
    }
  }
  push(new Uint8Array(), true);
  yield* blocks;

  function push(bytes: Uint8Array, last: boolean): void {
    try {
      decoder.push(bytes, last);
    } catch (error) {
      throw new MalformedError(`its Zstandard data is broken (${messageOf(error)})`);
    }
  }
}

export const byteCodecs: Partial<Record<number, ByteCodec>> = {
  [Compression.none]: stored,
  [Compression.lzw]: lzw,
  [Compression.deflate]: deflate,
  [Compression.oldDeflate]: deflate,
  [Compression.packBits]: packBits,
  [Compression.zstd]: zstd,
  [Compression.oldZstd]: zstd,
};

/** Cuts a codec's output into the lengths that are asked for. */
export class ByteReader {
  #rest: Uint8Array = new Uint8Array();

  constructor(private readonly pieces: AsyncGenerator<Uint8Array>) {}

  async read(length: number): Promise<Uint8Array> {
    let bytes: Uint8Array | undefined;
    for (let done = 0; done < length;) {
      if (this.#rest.length === 0) {
        const next = await this.pieces.next();
        if (next.done) throw new MalformedError('its data ends before its pixels do');
        this.#rest = next.value;
      }
      const part = this.#rest.subarray(0, length - done);
      this.#rest = this.#rest.subarray(part.length);
      if (part.length === length) return part;
      (bytes ??= Buffer.allocUnsafe(length)).set(part, done);
      done += part.length;
    }
    return bytes ?? new Uint8Array();
  }

  /** Lets the codec reach its checksum, which follows the last pixel, and stops it. */
  async finish(): Promise<void> {
    await this.pieces.next();
    await this.close();
  }

  async close(): Promise<void> {
    await this.pieces.return(undefined);
  }
}

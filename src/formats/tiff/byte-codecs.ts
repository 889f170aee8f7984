import { pipeline, Readable } from 'node:stream';
import { createInflate } from 'node:zlib';
import { messageOf, TilehouseError } from '../../../storage/errors.js';
import { Kernel } from '../../kernels/kernel.js';
import { MalformedError } from '../malformed.js';
import { ByteReader } from '../byte-reader.js';
import { Compression } from './tags.js';
import { expandZstd } from './zstd.js';

export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Expands a strip or tile of up to `mostBytes` piece by piece, so that one of any size passes through little memory. */
export type ByteCodec = (input: Pieces, mostBytes: number) => AsyncGenerator<Uint8Array>;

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

const zstd: ByteCodec = (input, mostBytes) => expandZstd(new ByteReader(stored(input)), mostBytes);

export const byteCodecs: Partial<Record<number, ByteCodec>> = {
  [Compression.none]: stored,
  [Compression.lzw]: lzw,
  [Compression.deflate]: deflate,
  [Compression.oldDeflate]: deflate,
  [Compression.packBits]: packBits,
  [Compression.zstd]: zstd,
  [Compression.oldZstd]: zstd,
};

/** The most bytes that one byte of a compression can stand for. */
export function mostExpansion(compression: number): number {
  const codec = byteCodecs[compression];
  return codec === stored ? 1 : codec === zstd ? 2 ** 15 : 2 ** 12;
}

// Zstandard's frames (RFC 8878, 3.1). fzstd decodes the blocks, but would allocate whatever window a frame asks for, and
// move all of it for every block.
import { messageOf } from '../../../storage/errors.js';
import { MalformedError } from '../malformed.js';
import type { ByteReader } from '../byte-reader.js';

const MAGIC = 0xfd2f_b528;
const SKIPPABLE_MAGIC = 0x0184_d2a5;
const MAX_BLOCK_BYTES = 2 ** 17;
/** As in libzstd. */
const MAX_WINDOW_LOG = 27;
const MIN_WINDOW_LOG = 10;
const RUN_BLOCK = 1;

const broken = (cause: string): MalformedError =>
  new MalformedError(`its Zstandard data is broken (${cause})`);
const numberOf = (bytes: Uint8Array): number => bytes.reduceRight((sum, byte) => 256 * sum + byte, 0);

export async function* expandZstd(input: ByteReader, mostBytes: number): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  while (await input.hasMore()) {
    const magic = numberOf(await input.read(4));
    if (magic >>> 4 === SKIPPABLE_MAGIC) {
      await input.read(numberOf(await input.read(4)));
      continue;
    }
    if (magic !== MAGIC) throw broken('a frame has no signature');
    const { windowBytes, checksumBytes } = await readFrameHeader(input);
    const blocks: Uint8Array[] = [];
    const decoder = new Decompress((block) => blocks.push(block));
    // No match reaches further back than the output is long.
    decoder.push(frameHeaderFor(Math.min(windowBytes, Math.max(mostBytes, MAX_BLOCK_BYTES))));
    for (let last = false; !last;) {
      const header = await input.read(3);
      const fields = numberOf(header);
      if (fields >> 3 > MAX_BLOCK_BYTES) throw broken('a block is too long');
      const content = await input.read(((fields >> 1) & 3) === RUN_BLOCK ? 1 : fields >> 3);
      last = Boolean(fields & 1);
      try {
        decoder.push(Buffer.concat([header, content]), last);
      } catch (error) {
        throw broken(error instanceof RangeError ? 'a block overflows' : messageOf(error));
      }
      yield* blocks.splice(0);
    }
    await input.read(checksumBytes);
  }
}

async function readFrameHeader(input: ByteReader): Promise<{ windowBytes: number; checksumBytes: number }> {
  const flags = numberOf(await input.read(1));
  if (flags & 8) throw broken('a reserved bit is set');
  const singleSegment = (flags >> 5) & 1;
  const window = numberOf(await input.read(1 - singleSegment));
  await input.read([0, 1, 2, 4][flags & 3]!);
  const size = await input.read([singleSegment, 2, 4, 8][flags >> 6]!);
  return {
    windowBytes: singleSegment
      ? numberOf(size) + (size.length === 2 ? 256 : 0)
      : 2 ** (MIN_WINDOW_LOG + (window >> 3)) * (1 + (window & 7) / 8),
    checksumBytes: flags & 4,
  };
}

function frameHeaderFor(windowBytes: number): Buffer {
  const log = Math.max(MIN_WINDOW_LOG, Math.ceil(Math.log2(windowBytes)));
  if (log > MAX_WINDOW_LOG) throw broken('it asks for a window of over 128 MB');
  const header = Buffer.alloc(6);
  header.writeUInt32LE(MAGIC);
  header[5] = (log - MIN_WINDOW_LOG) << 3;
  return header;
}

import { createHash } from 'node:crypto';
import { crc32 } from '../../../storage/checksum.js';
import { InputFile } from '../../formats/input-file.js';
import type { CallContext } from '../../jobs/protocol.js';
import type { SourceFile } from '../readers/index.js';

const BLOCK_BYTES = 2 ** 20;

/**
 * Tells one file's content from another's: the SHA-256 of the CRC-32 of each megabyte. That takes half the time of
 * hashing every byte, and is meant for mistakes, not forgeries.
 */
export async function run({ path, name }: SourceFile, { signal }: CallContext): Promise<string> {
  const file = await InputFile.open(path, name);
  try {
    const hash = createHash('sha256').update(`${file.size}`);
    const buffer = Buffer.allocUnsafe(BLOCK_BYTES);
    for (let offset = 0; offset < file.size; offset += BLOCK_BYTES) {
      signal.throwIfAborted();
      hash.update(` ${crc32(await file.readInto(buffer.subarray(0, file.size - offset), offset))}`);
    }
    return hash.digest('hex');
  } finally {
    await file.close();
  }
}

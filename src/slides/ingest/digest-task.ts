import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { crc32 } from '../../../storage/checksum.js';
import { InputFile } from '../../formats/input-file.js';
import type { CallContext } from '../../jobs/protocol.js';
import type { SourceFile } from '../readers/index.js';
import { filesOfSlide } from './slide-files.js';

const BLOCK_BYTES = 2 ** 20;

/** Tells one slide's content from another's, whatever its files are called. */
export async function run(source: SourceFile, { signal }: CallContext): Promise<string> {
  return digestFiles(await filesOfSlide(source), signal);
}

export async function digestFiles(files: readonly SourceFile[], signal: AbortSignal): Promise<string> {
  if (files.length === 1) return digestFile(files[0]!, signal);
  const digests: string[] = [];
  for (const file of files) {
    if ((await stat(file.path)).size > 0) digests.push(await digestFile(file, signal));
  }
  return createHash('sha256').update(digests.sort().join()).digest('hex');
}

/**
 * The SHA-256 of the CRC-32 of each megabyte. That takes half the time of hashing every byte, and is meant for
 * mistakes, not forgeries.
 */
export async function digestFile(
  { path, name }: SourceFile,
  signal: AbortSignal,
  maxBytes = Infinity,
): Promise<string> {
  const file = await InputFile.open(path, name);
  try {
    const size = Math.min(file.size, maxBytes);
    const hash = createHash('sha256').update(`${size}`);
    const buffer = Buffer.allocUnsafe(BLOCK_BYTES);
    for (let offset = 0; offset < size; offset += BLOCK_BYTES) {
      signal.throwIfAborted();
      hash.update(` ${crc32(await file.readInto(buffer.subarray(0, size - offset), offset))}`);
    }
    return hash.digest('hex');
  } finally {
    await file.close();
  }
}

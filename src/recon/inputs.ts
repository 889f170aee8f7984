import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { inputError } from '../formats/input-file.js';
import type { InputRecord } from './details.js';

export async function recordInputs(paths: readonly string[], signal: AbortSignal): Promise<InputRecord[]> {
  const records: InputRecord[] = [];
  for (const path of new Set(paths)) {
    const hash = createHash('sha256');
    let bytes = 0;
    try {
      for await (const block of createReadStream(path, {
        signal,
        highWaterMark: 2 ** 20,
      }) as AsyncIterable<Buffer>) {
        hash.update(block);
        bytes += block.length;
      }
    } catch (error) {
      signal.throwIfAborted();
      throw inputError(path, error);
    }
    records.push({ name: basename(path), bytes, sha256: hash.digest('hex') });
  }
  return records;
}

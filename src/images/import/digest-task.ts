import { InputError } from '../../../storage/errors.js';
import type { CallContext } from '../../jobs/protocol.js';
import { readSourceImage, sha256, type Source, type SourceImage } from './source.js';

/** Each file's hash; empty for one that can't be read. */
export async function run(
  { source, images }: { source: Source; images: SourceImage[] },
  { signal }: CallContext,
): Promise<string[]> {
  const hashes: string[] = [];
  for (const image of images) {
    signal.throwIfAborted();
    try {
      hashes.push(sha256(await readSourceImage(source, image)));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      hashes.push('');
    }
  }
  return hashes;
}

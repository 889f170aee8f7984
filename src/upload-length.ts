import { formatCount, LimitError } from '../storage/errors.js';
import { LIMITS } from './limits.js';

export async function* limited(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes?: number,
): AsyncGenerator<Uint8Array> {
  let total = 0;
  for await (const chunk of chunks) {
    checkLength((total += chunk.length), maxBytes);
    yield chunk;
  }
}

export function checkLength(bytes: number, maxBytes: number = LIMITS.uploadBytes): void {
  if (bytes <= maxBytes) return;
  throw new LimitError(
    `An upload is at most ${formatCount(maxBytes)} bytes. Run the matching command on the server, or raise its --max-upload.`,
  );
}

import { setImmediate } from 'node:timers/promises';
import type { CallContext } from '../jobs/protocol.js';

/** A task works through this many 64-bit words, a few hundredths of a second, between looks at its messages. */
export const WORDS_BETWEEN_PAUSES = 2 ** 25;

/** Reports progress, and lets a cancellation arrive. */
export async function pause({ signal, progress }: CallContext, share: number): Promise<void> {
  progress(share);
  await setImmediate();
  signal.throwIfAborted();
}

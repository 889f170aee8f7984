import { runAll } from '../slots.js';
import { breakUp, type Seat, sharedMemoryFor } from './threads.js';
import { onAbort } from '../on-abort.js';

/**
 * Starts every rank at once, and gives their outputs in order. A rank that waits in an allreduce hears no messages, so
 * the group is broken up from here as soon as any rank ends, in whatever way, or the run is cancelled.
 */
export async function launchRanks<Output>(
  size: number,
  start: (seat: Seat, signal: AbortSignal) => Promise<Output>,
  signal?: AbortSignal,
): Promise<Output[]> {
  const shared = sharedMemoryFor(size);
  const end = (): void => breakUp(shared);
  const ranks = Array.from({ length: size }, (_, rank) => async (signal: AbortSignal) => {
    onAbort(signal, end);
    try {
      return await start({ rank, size, shared }, signal);
    } finally {
      signal.removeEventListener('abort', end);
      end();
    }
  });
  return runAll(ranks, size, signal);
}

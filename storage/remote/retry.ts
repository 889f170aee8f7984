import { setTimeout as sleep } from 'node:timers/promises';
import { StoreError } from '../errors.js';

const ATTEMPTS = 7;
const FIRST_PAUSE_MS = 50;

/** A failure that may pass: a broken connection, a time-out, or a server that is busy. Its message names the cause. */
export class TransientError extends StoreError {}

/** Repeats `attempt` while it throws TransientError, with pauses that double and are partly random. */
export async function withRetries<T>(attempt: (isRepeat: boolean) => Promise<T>): Promise<T> {
  for (let count = 1; ; count++) {
    try {
      return await attempt(count > 1);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      if (count === ATTEMPTS)
        throw new StoreError(`${error.message} It was tried ${ATTEMPTS} times.`, { cause: error });
      await sleep(FIRST_PAUSE_MS * 2 ** (count - 1) * (0.5 + Math.random() / 2));
    }
  }
}

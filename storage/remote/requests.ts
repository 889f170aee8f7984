import { StoreError, UnreachableError } from '../errors.js';
import type { ObjectStore } from './object-store.js';
import { withRetries } from './retry.js';

/** Makes a call to an object store, with retries. Its failure says nothing of the data, so it is never taken for damage. */
export const ask = <T>(attempt: (isRepeat: boolean) => Promise<T>): Promise<T> =>
  withRetries(attempt).catch(asUnavailable);

export function asUnavailable(error: unknown): never {
  throw error instanceof StoreError ? new UnreachableError(error.message, { cause: error }) : error;
}

/** A conditional put that recognises its own work, when an attempt succeeded and its answer was lost. */
export function putIf(
  objects: ObjectStore,
  key: string,
  bytes: Uint8Array,
  expected: string | null,
): Promise<string | undefined> {
  return ask(async (isRepeat) => {
    const version = await objects.put(key, bytes, expected);
    if (version || !isRepeat) return version;
    const found = await objects.get(key);
    return found?.bytes.equals(bytes) ? found.version : undefined;
  });
}

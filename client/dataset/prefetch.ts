/** Results in order, with at most `ahead` loading or waiting. Leaving early aborts those. */
export async function* prefetched<Key, Result>(
  keys: readonly Key[],
  load: (key: Key, signal: AbortSignal) => Promise<Result>,
  { ahead, signal }: { ahead: number; signal: AbortSignal | undefined },
): AsyncGenerator<Result> {
  // One controller each: `fetch` leaves its listener on a signal until it is collected.
  const pending: { result: Promise<Result>; controller: AbortController }[] = [];
  const abortAll = (): void => pending.forEach(({ controller }) => controller.abort(signal?.reason));
  signal?.addEventListener('abort', abortAll);
  try {
    for (let next = 0; next < keys.length || pending.length > 0;) {
      signal?.throwIfAborted();
      while (next < keys.length && pending.length < ahead) {
        const controller = new AbortController();
        const result = load(keys[next++]!, controller.signal);
        // A failure is thrown when its turn comes.
        result.catch(() => undefined);
        pending.push({ result, controller });
      }
      const result = await pending[0]!.result;
      pending.shift();
      yield result;
    }
  } finally {
    signal?.removeEventListener('abort', abortAll);
    abortAll();
  }
}

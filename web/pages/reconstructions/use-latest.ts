import { useEffect, useRef, useState } from 'preact/hooks';

const RETRY_MS = 2000;

interface Latest<T> {
  /** The last that arrived, whichever key it was for. */
  value?: T;
  error?: unknown;
  isCurrent: boolean;
}

/**
 * Loads for the newest `key`, one call at a time. Unlike `useLoad` it lets a call finish and keeps its value meanwhile,
 * so a picture neither blinks nor starves when keys change faster than answers come. A null key loads nothing.
 */
export function useLatest<T>(key: string | null, load: (signal: AbortSignal) => Promise<T>): Latest<T> {
  const [state, setState] = useState<{ key?: string; value?: T; error?: unknown }>({});
  const running = useRef<AbortController>(null);

  useEffect(() => {
    if (key === null || running.current) return undefined;
    const start = (): void => {
      const { signal } = (running.current = new AbortController());
      const settle = (outcome: typeof state): void => {
        running.current = null;
        if (!signal.aborted) setState(({ value }) => ({ key, value, ...outcome }));
      };
      load(signal).then(
        (value) => settle({ value }),
        (error: unknown) => settle({ error }),
      );
    };
    if (state.key !== key) return start();
    if (!state.error) return undefined;
    const timer = setTimeout(start, RETRY_MS);
    return () => clearTimeout(timer);
  }, [key, state]);
  useEffect(() => () => running.current?.abort(), []);

  const isCurrent = key === null || state.key === key;
  return { value: state.value, error: state.key === key ? state.error : undefined, isCurrent };
}

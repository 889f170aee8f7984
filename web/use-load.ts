import { useEffect, useState } from 'preact/hooks';
import { serverAnswers } from './client.js';

export interface Loaded<T> {
  /** During `reload`, and after one that failed, this is still the last value. */
  value?: T;
  error?: unknown;
  reload: () => void;
}

/** Calls `load` whenever `inputs` change, and abandons the call before. A failed call is repeated when the server is back. */
export function useLoad<T>(load: (signal: AbortSignal) => Promise<T>, inputs: unknown[]): Loaded<T> {
  const [state, setState] = useState<{ inputs?: unknown[]; value?: T; error?: unknown }>({});
  const [attempt, setAttempt] = useState(0);
  const reload = (): void => setAttempt((count) => count + 1);
  const isCurrent = (other?: unknown[]): boolean =>
    other !== undefined && inputs.every((input, place) => Object.is(input, other[place]));

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    load(signal).then(
      (value) => signal.aborted || setState({ inputs, value }),
      (error: unknown) => {
        if (signal.aborted) return;
        setState((last) => ({ ...(isCurrent(last.inputs) && last), inputs, error }));
        signal.addEventListener(
          'abort',
          serverAnswers.subscribe((answers) => answers && reload()),
        );
      },
    );
    return () => controller.abort();
  }, [...inputs, attempt]);

  return isCurrent(state.inputs) ? { value: state.value, error: state.error, reload } : { reload };
}

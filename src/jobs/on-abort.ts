import { setMaxListeners } from 'node:events';

/** Listens to a signal that any number of tasks may share, where Node would warn of a leak at the eleventh. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): void {
  if (!signal) return;
  setMaxListeners(0, signal);
  signal.addEventListener('abort', listener, { once: true });
}

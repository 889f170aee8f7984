import { parentPort, workerData } from 'node:worker_threads';
import { toPlainError } from '../../storage/errors.js';
import { lowerThisThread } from './priority.js';
import type { FromWorker, Methods, ToWorker } from './protocol.js';

const PROGRESS_INTERVAL_MS = 100;

/** Runs one call, and sends its progress and then its outcome. */
export async function answerCall(
  methods: Methods,
  { method, input }: { method: string; input: unknown },
  signal: AbortSignal,
  send: (message: FromWorker) => unknown,
): Promise<void> {
  let reportedAt = 0;
  const progress = (share: number): void => {
    if (performance.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = performance.now();
    send({ type: 'progress', share });
  };
  await methods[method]!(input as never, { signal, progress }).then(
    (output) => send({ type: 'done', output }),
    (error: unknown) => send({ type: 'failed', error: toPlainError(error) }),
  );
}

/** Makes this thread or process a worker that answers calls to `methods`, one at a time. */
export function serveCalls(methods: Methods): void {
  const send = (message: FromWorker): void =>
    void (parentPort ? parentPort.postMessage(message) : process.send?.(message));
  let current = new AbortController();
  if ((workerData as { background: boolean } | null)?.background) lowerThisThread();

  (parentPort ?? process).on('message', (message: ToWorker) => {
    if (message.type === 'abort') return current.abort();
    current = new AbortController();
    void answerCall(methods, message, current.signal, send);
  });

  if (!parentPort) {
    // A worker must not outlive its parent, and an orderly exit would wait for native code to finish.
    process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
    // Ctrl-C, or a service manager's signal, reaches the whole process group; the parent decides what it means.
    process.on('SIGINT', () => undefined).on('SIGTERM', () => undefined);
  }
}

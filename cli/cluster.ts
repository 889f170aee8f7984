import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import type { RunningServer } from '../api/index.js';
import { fromPlainError, type PlainError, toPlainError } from '../storage/errors.js';

type Report = { url: string } | { error: PlainError };

/**
 * Starts the server in `count` processes that share its port; each runs this same command line. In those it
 * serves until `interrupted` and returns nothing.
 */
export async function serveInWorkers(
  count: number,
  start: () => Promise<RunningServer>,
  interrupted: Promise<unknown>,
): Promise<RunningServer | undefined> {
  if (count === 1) return start();
  if (cluster.isWorker) {
    const stopped = once(process, 'message');
    const server = await start().catch(
      (error: unknown) => void process.send!({ error: toPlainError(error) }),
    );
    if (server) process.send!({ url: server.url });
    await Promise.race([interrupted, stopped]);
    await server?.close();
    cluster.worker!.disconnect();
    return undefined;
  }

  const workers = new Set<Worker>();
  let closing = false;
  const fork = async (): Promise<Report> => {
    const worker = cluster.fork();
    workers.add(worker);
    const exited = once(worker, 'exit').then(() => void workers.delete(worker));
    const failed = exited.then((): Report[] => [
      { error: toPlainError('A server process ended as it started.') },
    ]);
    const [report] = (await Promise.race([once(worker, 'message'), failed])) as [Report];
    if ('url' in report) void exited.then(() => (closing ? undefined : fork()));
    return report;
  };
  const close = async (): Promise<void> => {
    closing = true;
    // Not a signal: a service manager has sent one to every process already, and a second would cut requests off.
    for (const worker of workers) worker.send('stop', () => undefined);
    await Promise.all([...workers].map((worker) => once(worker, 'exit')));
  };

  const reports = await Promise.all(Array.from({ length: count }, fork));
  const report = reports.find((each) => 'error' in each) ?? reports[0]!;
  if ('url' in report) return { url: report.url, close };
  await close();
  throw fromPlainError(report.error);
}

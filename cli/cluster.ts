import cluster, { type Worker } from 'node:cluster';
import type { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunningServer, ServeOptions } from '../api/index.js';
import { serverLimits } from '../api/operation/limits.js';
import { createLog } from '../api/operation/log.js';
import type { Siblings } from '../api/operation/metrics.js';
import { fromPlainError, type PlainError, toPlainError } from '../storage/errors.js';
import { MetricsRelay, siblingsOfWorker } from './cluster-metrics.js';

type Report = { url: string } | { error: PlainError };

/** The pause before a replacement doubles for as long as processes die young. */
const PAUSE_MS = { first: 100, most: 10_000 };
const SETTLED_MS = 30_000;
/** What a process has, beyond its requests' grace, to put its jobs back and write its last records. */
const EXIT_MS = 10_000;
const PORT_VARIABLE = 'TILEHOUSE_WORKER_PORT';
const STOP = { stop: true };

interface Supervision extends Pick<ServeOptions, 'limits' | 'logLevel'> {
  interrupted: Promise<unknown>;
}

/**
 * Starts the server in `count` processes that share its port; each runs this same command line. In those it
 * serves until `interrupted` and returns nothing.
 */
export async function serveInWorkers(
  count: number,
  start: (shared?: { siblings: Siblings; port?: number }) => Promise<RunningServer>,
  supervision: Supervision,
): Promise<RunningServer | undefined> {
  if (count === 1) return start();
  if (cluster.isPrimary) return supervise(count, supervision);
  const stopped = messageWith(process, 'stop');
  const port = Number(process.env[PORT_VARIABLE]);
  const server = await start({ siblings: siblingsOfWorker(), ...(port && { port }) }).catch(
    (error: unknown) => void process.send!({ error: toPlainError(error) }),
  );
  if (server) process.send!({ url: server.url });
  await Promise.race([supervision.interrupted, stopped]);
  await server?.close();
  cluster.worker!.disconnect();
  return undefined;
}

function messageWith<Message>(sender: EventEmitter, ...fields: string[]): Promise<Message> {
  return new Promise((resolve) =>
    sender.on('message', (message: object) => {
      if (fields.some((field) => field in message)) resolve(message as Message);
    }),
  );
}

async function supervise(
  count: number,
  { interrupted, limits, logLevel }: Supervision,
): Promise<RunningServer> {
  const log = createLog(logLevel);
  const { graceMs } = serverLimits(limits);
  const exits = new Map<Worker, Promise<string>>();
  const relay = new MetricsRelay();
  let url: string | undefined;
  let pinnedPort = '';
  const closing = new AbortController();
  void interrupted.then(() => closing.abort());
  // Not a signal: a service manager has sent one to every process already, and a second would cut requests off.
  const stop = (worker: Worker): void => void worker.send(STOP, () => undefined);

  const fork = async (): Promise<{ report: Report; exited: Promise<string> }> => {
    const worker = cluster.fork({ [PORT_VARIABLE]: pinnedPort });
    relay.add(worker);
    let hasMoved = false;
    const exited = new Promise<string>((resolve) => {
      worker.on('exit', (code, signal) => resolve(signal || `exit code ${code}`));
      worker.on('error', (error) => worker.process.pid === undefined && resolve(error.message));
    }).finally(() => {
      exits.delete(worker);
      if (!closing.signal.aborted) relay.retire(worker, hasMoved);
    });
    exits.set(worker, exited);
    const report = await Promise.race([
      messageWith<Report>(worker, 'url', 'error'),
      exited.then((cause) => ({ error: toPlainError(`A server process ended as it started (${cause}).`) })),
    ]);
    // With `--port 0`, a replacement gets another port once no process is left on the first.
    hasMoved = 'url' in report && report.url !== (url ??= report.url);
    if (hasMoved) pinnedPort = new URL(url!).port;
    // If we are closing, one that was still loading has missed the word.
    if ('error' in report || hasMoved || closing.signal.aborted) stop(worker);
    return { report, exited };
  };

  const keepReplacing = async (first: Promise<string>): Promise<void> => {
    for (let exited = first, pauseMs = 0; ;) {
      const startedMs = performance.now();
      const cause = await exited;
      if (closing.signal.aborted) return;
      if (performance.now() - startedMs > SETTLED_MS) pauseMs = 0;
      pauseMs = Math.min(PAUSE_MS.most, Math.max(PAUSE_MS.first, 2 * pauseMs));
      log.error({ cause, pauseMs }, 'a server process ended, and will be replaced');
      await sleep(pauseMs, undefined, { signal: closing.signal }).catch(() => undefined);
      if (closing.signal.aborted) return;
      const next = await fork();
      if ('error' in next.report)
        log.error({ err: fromPlainError(next.report.error) }, "a server process can't start");
      exited = next.exited;
    }
  };

  const close = async (): Promise<void> => {
    closing.abort();
    for (const worker of exits.keys()) stop(worker);
    const overdue = setTimeout(() => {
      log.error({ processes: exits.size }, "killing server processes that don't stop");
      for (const worker of exits.keys()) worker.process.kill('SIGKILL');
    }, graceMs + EXIT_MS);
    await Promise.all(exits.values());
    clearTimeout(overdue);
  };

  const started = await Promise.all(Array.from({ length: count }, () => fork()));
  const { report } = started.find((each) => 'error' in each.report) ?? started[0]!;
  if ('error' in report) {
    await close();
    throw fromPlainError(report.error);
  }
  for (const { exited } of started) void keepReplacing(exited);
  return { url: report.url, close };
}

import { once } from 'node:events';
import { createServer, type RequestListener, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { ImportFolder } from '../src/jobs/queue/import-folder.js';
import type { Store } from '../src/store.js';
import { codeOf, ConflictError, messageOf } from '../storage/errors.js';
import { type AccessOptions, Gate } from './access/gate.js';
import { createApp } from './app.js';
import { directRoutes } from './direct-routes.js';
import { JobService } from './job-service.js';
import { serverLimits, type WishedLimits } from './operation/limits.js';
import { createLog, type LogLevel } from './operation/log.js';
import { processMetrics, type Siblings } from './operation/metrics.js';
import { Operation } from './operation/operation.js';
import { sendError } from './problem.js';
import { Router } from './router.js';
import { isUpload } from './upload-body.js';

export interface ServeOptions extends AccessOptions {
  /** 127.0.0.1 by default. */
  host?: string | undefined;
  /** 8080 by default; 0 takes any free port. */
  port?: number | undefined;
  /** The folder whose files jobs may name. Without it, they read only uploads. */
  importDir?: string | undefined;
  limits?: WishedLimits | undefined;
  /** `warn` by default. `info` adds starting and stopping, and `debug` every request. */
  logLevel?: LogLevel | undefined;
  /** @internal */
  siblings?: Siblings | undefined;
}

export interface RunningServer {
  /** Such as `http://127.0.0.1:8080`. */
  url: string;
  /** Refuses new requests, lets those under way end, and stops listening. Unfinished jobs stay queued. The store stays open. */
  close(): Promise<void>;
}

/** Serves a store over HTTP. Failures are logged to stderr as JSON lines. */
export async function serve(
  store: Store,
  { host = '127.0.0.1', port = 8080, importDir, limits, logLevel, siblings, ...access }: ServeOptions = {},
): Promise<RunningServer> {
  const importFolder = await ImportFolder.open(importDir);
  const log = createLog(logLevel);
  const operation = new Operation(store, serverLimits(limits), log, siblings);
  const gate = await Gate.open(store, host, access, (error) =>
    log.error({ err: error }, 'tokens unreadable'),
  );
  store.giveWayToTiles();
  const app = createApp(store);
  const direct = new Router(store, directRoutes);
  const answer = (response: ServerResponse): void => {
    const request = response.req;
    const fail = (error: unknown): void => sendError(response, error);
    try {
      if (gate.answered(request, response)) return;
      const answering = direct.answer(request, response);
      if (answering) answering.catch(fail);
      else void app(request, response);
    } catch (error) {
      fail(error);
    }
  };
  const admit: RequestListener = (_request, response) => operation.admit(response, answer);
  const { timeouts } = operation;
  const { tls } = gate;
  const server = tls
    ? createTlsServer({ ...timeouts, cert: tls.cert, key: tls.key }, admit)
    : createServer(timeouts, admit);
  server.on('checkContinue', (request, response) => {
    if (!isUpload(request)) response.writeContinue();
    server.emit('request', request, response);
  });
  const jobService = new JobService(server, store, log, importFolder);

  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    const cause = codeOf(error) === 'EADDRINUSE' ? 'another program is using that port' : messageOf(error);
    throw new ConflictError(
      `Can't listen on ${host}:${port}: ${cause}. Choose another with --port or --host.`,
    );
  });
  operation.watch(server);
  siblings?.offer(() => processMetrics(operation));
  if (!gate.readOnly) await jobService.jobs.start();

  const url = `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  log.info({ url, tokens: gate.asksForTokens, readOnly: gate.readOnly }, 'started');

  const close = async (): Promise<void> => {
    await jobService.close(operation.drain(server));
    await gate.close();
    log.info('stopped');
  };
  let closed: Promise<void> | undefined;
  return { url, close: () => (closed ??= close()) };
}

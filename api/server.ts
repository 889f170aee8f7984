import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { ImportFolder } from '../src/jobs/queue/import-folder.js';
import type { Store } from '../src/store.js';
import { codeOf, ConflictError, messageOf } from '../storage/errors.js';
import { type AccessOptions, Gate } from './access/gate.js';
import { createApp } from './app.js';
import { directRoutes } from './direct-routes.js';
import { JobService } from './job-service.js';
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
}

export interface RunningServer {
  /** Such as `http://127.0.0.1:8080`. */
  url: string;
  /** Stops listening, and gives requests under way a few seconds to end. Unfinished jobs stay queued. The store stays open. */
  close(): Promise<void>;
}

const GRACE_MS = 5000;

/** Serves a store over HTTP. Failures are logged to stderr as JSON lines. */
export async function serve(
  store: Store,
  { host = '127.0.0.1', port = 8080, importDir, ...access }: ServeOptions = {},
): Promise<RunningServer> {
  const importFolder = await ImportFolder.open(importDir);
  const log = pino(process.stderr);
  const gate = await Gate.open(store, host, access, (error) =>
    log.error({ err: error }, 'tokens unreadable'),
  );
  store.queries.giveWayToTiles();
  const app = createApp(store, log);
  const direct = new Router(store, directRoutes);
  const answer: RequestListener = (request, response) => {
    const fail = (error: unknown): void => sendError(response, error, log);
    try {
      if (gate.answered(request, response)) return;
      const answering = direct.answer(request, response);
      if (answering) answering.catch(fail);
      else void app(request, response);
    } catch (error) {
      fail(error);
    }
  };
  // An upload of gigabytes may take longer than Node's five minutes for a request.
  const timeouts = { requestTimeout: 0, keepAliveTimeout: 65_000 };
  const { tls } = gate;
  const server = tls
    ? createTlsServer({ ...timeouts, cert: tls.cert, key: tls.key }, answer)
    : createServer(timeouts, answer);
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
  if (!gate.readOnly) await jobService.jobs.start();

  return {
    url: `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const deadline = Date.now() + GRACE_MS;
      const sweeper = setInterval(
        () => (Date.now() < deadline ? server.closeIdleConnections() : server.closeAllConnections()),
        50,
      );
      await jobService.close(new Promise((resolve) => server.close(resolve)));
      clearInterval(sweeper);
      await gate.close();
    },
  };
}

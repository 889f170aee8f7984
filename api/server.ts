import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { ImportFolder } from '../src/jobs/queue/import-folder.js';
import type { Store } from '../src/store.js';
import { codeOf, ConflictError, messageOf } from '../storage/errors.js';
import { createApp } from './app.js';
import { corsPolicy } from './cors.js';
import { directRoutes } from './direct-routes.js';
import { JobService } from './job-service.js';
import { sendError } from './problem.js';
import { Router } from './router.js';
import { isUpload } from './upload-body.js';

export interface ServeOptions {
  /** 127.0.0.1 by default. */
  host?: string | undefined;
  /** 8080 by default; 0 takes any free port. */
  port?: number | undefined;
  /** The origins whose pages may read from this server, or `*` for all. None by default. */
  cors?: string | readonly string[] | undefined;
  /** The folder whose files jobs may name. Without it, they read only uploads. */
  importDir?: string | undefined;
  /** Refuse every request that would change the store, with status 403, and run no jobs. */
  readOnly?: boolean | undefined;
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
  { host = '127.0.0.1', port = 8080, cors, importDir, readOnly = false }: ServeOptions = {},
): Promise<RunningServer> {
  const answeredByCors = corsPolicy(cors);
  const importFolder = await ImportFolder.open(importDir);
  const log = pino(process.stderr);
  store.queries.giveWayToTiles();
  const app = createApp(store, log, readOnly);
  const direct = new Router(store, directRoutes, readOnly);
  // An upload of gigabytes may take longer than Node's five minutes for a request.
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 65_000 }, (request, response) => {
    const fail = (error: unknown): void => sendError(response, error, log);
    try {
      if (answeredByCors(request, response)) return;
      const answering = direct.answer(request, response);
      if (answering) answering.catch(fail);
      else void app(request, response);
    } catch (error) {
      fail(error);
    }
  });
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
  if (!readOnly) await jobService.jobs.start();

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const deadline = Date.now() + GRACE_MS;
      const sweeper = setInterval(
        () => (Date.now() < deadline ? server.closeIdleConnections() : server.closeAllConnections()),
        50,
      );
      await jobService.close(new Promise((resolve) => server.close(resolve)));
      clearInterval(sweeper);
    },
  };
}

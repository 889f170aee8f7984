import express, { type ErrorRequestHandler, type Express } from 'express';
import type { Store } from '../src/store.js';
import { Visit } from './access/visit.js';
import { sendError, sendProblem } from './problem.js';
import { Router } from './router.js';
import { routes } from './routes.js';
import { webFiles } from './web-page.js';

export function createApp(store: Store): Express {
  const app = express().disable('x-powered-by');
  const router = new Router(store, routes);
  app.use((request, response, next) => router.answer(request, response) ?? next());
  app.use(webFiles);
  app.use((request, response) => {
    const { method, path } = request;
    Visit.of(request).authorize();
    const allowed = router.methodsAt(path).join(', ');
    if (!allowed) return sendProblem(response, 404, `There is no route ${method} ${path}.`);
    sendProblem(response.setHeader('Allow', allowed), 405, `This address takes ${allowed}.`);
  });
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its four parameters.
  app.use(((error, _request, response, _next) => sendError(response, error)) satisfies ErrorRequestHandler);
  return app;
}

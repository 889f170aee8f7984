import { z } from 'zod';
import { sendJson } from '../bodies.js';
import { JobService } from '../job-service.js';
import { sendProblem } from '../problem.js';
import { json, media, route } from '../route.js';
import { exchangeOf } from './exchange.js';
import { metricsText, processMetrics, storeMetrics } from './metrics.js';

export const operationRoutes = [
  route({
    method: 'GET',
    path: '/health',
    name: 'checkHealth',
    summary: "Says that the server can read its store. Answers 503 if it can't, or is stopping.",
    responses: { 200: json(z.object({ status: z.enum(['ok', 'degraded']), detail: z.string().optional() })) },
    async answer({ response }) {
      const condition = await exchangeOf(response).operation.health.check();
      if (condition.status === 'sick') sendProblem(response, 503, condition.detail);
      else sendJson(response, condition);
    },
  }),
  route({
    method: 'GET',
    path: '/metrics',
    name: 'readMetrics',
    summary: "Metrics for Prometheus, summed over the server's processes.",
    responses: { 200: media('text/plain') },
    async answer({ request, response }) {
      const { operation } = exchangeOf(response);
      const isUp = (await operation.health.check()).status !== 'sick';
      const jobs = isUp ? await JobService.of(request).jobs.list() : [];
      const processes = (await operation.siblings?.gather()) ?? [processMetrics(operation)];
      const text = await metricsText([...processes, storeMetrics(isUp, jobs)]);
      response
        .writeHead(200, {
          'Content-Type': 'text/plain; version=0.0.4; charset=utf-8',
          'Content-Length': Buffer.byteLength(text),
          'Cache-Control': 'no-store',
        })
        .end(text);
    },
  }),
];

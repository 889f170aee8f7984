import type { ServerResponse } from 'node:http';
import { z } from 'zod';
import { isFinished, type Job, jobSchema } from '../src/jobs/queue/job.js';
import { jobKinds } from '../src/jobs/queue/kinds.js';
import { UsageError } from '../storage/errors.js';
import { readJson, sendJson } from './bodies.js';
import { sendEvents } from './event-stream.js';
import { JobService } from './job-service.js';
import { choice, flag, parse } from './parameters.js';
import { sendProblem } from './problem.js';
import { json, media, route } from './route.js';
import { submitUpload } from './upload-body.js';

/** A cancellation that takes longer is answered while it is still under way. */
const CANCEL_WAIT_MS = 5000;

const startable = Object.entries(jobKinds).filter(([, kind]) => kind.takesUpload !== true);
const [firstRequest, ...otherRequests] = startable.map(([name, { params }]) =>
  z.strictObject({ kind: z.literal(name), params: params.prefault({}) }),
);
const jobRequest = z.discriminatedUnion('kind', [firstRequest!, ...otherRequests], {
  error: ({ code }) =>
    code === 'invalid_union'
      ? `must be one of ${startable.map(([name]) => name).join(', ')}`
      : 'must be an object such as {"kind": "verify"}',
});

const UPLOAD_TYPES = ['application/octet-stream', 'application/zip'];

function parseParams(text = '{}'): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new UsageError('params must be JSON, such as {"id": "tooth"}, and %-escaped.');
  }
}

export const JOB = json(jobSchema);

/** `root` leads from the request's address up to /v1/, so that `Location` also holds behind a proxy's prefix. */
export function sendAccepted(response: ServerResponse, job: Job, root: string): void {
  const hasSlash = response.req.url!.split('?')[0]!.endsWith('/');
  sendJson(response.setHeader('Location', `${hasSlash ? '../' : ''}${root}jobs/${job.id}`), job, 202);
}

export const jobRoutes = [
  route({
    method: 'POST',
    path: '/v1/jobs',
    name: 'startJob',
    summary: 'Queues a job. The body is the job as JSON or, with `?kind=`, the file that it works on.',
    query: z.object({
      kind: z.string('must be given once').optional(),
      params: z.string('must be given once').optional().describe('With `kind`: the parameters, as JSON.'),
    }),
    accepts: { ...json(jobRequest), ...media(...UPLOAD_TYPES) },
    responses: { 202: JOB },
    async answer({ request, response, query }) {
      // Another site's page can send these types only with our consent, which we don't give.
      const types = query.kind === undefined ? ['application/json'] : UPLOAD_TYPES;
      const [type = ''] = (request.headers['content-type'] ?? '').toLowerCase().split(';');
      if (!types.includes(type.trim()))
        return sendProblem(
          response,
          415,
          `Send the job with the header Content-Type: ${types.join(' or ')}.`,
        );
      if (query.kind !== undefined) {
        const { kind, params } = parse(jobRequest, { kind: query.kind, params: parseParams(query.params) });
        return sendAccepted(response, await submitUpload(request, response, kind, params), '');
      }
      const { kind, params } = parse(jobRequest, await readJson(request), 'body');
      sendAccepted(response, await JobService.of(request).jobs.submit(kind, params), '');
    },
  }),
  route({
    method: 'GET',
    path: '/v1/jobs',
    name: 'listJobs',
    summary: 'The jobs, newest first.',
    query: z.object({
      status: choice(jobSchema.shape.status.options).optional(),
      kind: choice(Object.keys(jobKinds)).optional(),
    }),
    responses: { 200: json(z.array(jobSchema)) },
    async answer({ request, response, query: { status, kind } }) {
      const jobs = await JobService.of(request).jobs.list();
      sendJson(
        response,
        jobs.filter((job) => job.status === (status ?? job.status) && job.kind === (kind ?? job.kind)),
      );
    },
  }),
  route({
    method: 'GET',
    path: '/v1/jobs/events',
    name: 'watchJobs',
    summary: 'Server-sent events of `{changed, forgotten}`: first every job, then each change.',
    responses: { 200: media('text/event-stream') },
    answer({ request, response }) {
      const service = JobService.of(request);
      return service.stream(request, (signal) => sendEvents(response, service.jobs.watchAll(signal), signal));
    },
  }),
  route({
    method: 'GET',
    path: '/v1/jobs/{id}',
    name: 'describeJob',
    summary: 'One job.',
    responses: { 200: JOB },
    answer: async ({ request, response, params: { id } }) =>
      sendJson(response, await JobService.of(request).jobs.get(id)),
  }),
  route({
    method: 'GET',
    path: '/v1/jobs/{id}/events',
    name: 'watchJob',
    summary: 'Server-sent events: the job now and after each change, until it has finished.',
    responses: { 200: media('text/event-stream'), 204: {} },
    async answer({ request, response, params: { id } }) {
      // An EventSource connects again whenever a stream ends, until it is given a 204.
      if (request.headers['last-event-id'] === 'finished') return void response.writeHead(204).end();
      const service = JobService.of(request);
      const idOf = (job: Job): string => (isFinished(job) ? 'finished' : job.status);
      await service.stream(request, (signal) =>
        sendEvents(response, service.jobs.watch(id, signal), signal, idOf),
      );
    },
  }),
  route({
    method: 'DELETE',
    path: '/v1/jobs/{id}',
    name: 'cancelJob',
    summary: 'Cancels a job. One that had already finished is forgotten, unless `keep` is given.',
    query: z.object({ keep: flag.optional() }),
    responses: { 200: JOB, 202: JOB, 204: {} },
    async answer({ request, response, params: { id }, query: { keep } }) {
      const { jobs } = JobService.of(request);
      if (!keep && (await jobs.forget(id))) return void response.writeHead(204).end();
      await jobs.cancel(id);
      const job = await jobs.wait(id, AbortSignal.timeout(CANCEL_WAIT_MS));
      sendJson(response, job, isFinished(job) ? 200 : 202);
    },
  }),
];

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Job } from '../src/jobs/queue/job.js';
import { limited } from '../src/slides/ingest/upload.js';
import { JobService } from './job-service.js';

/** A sender that is silent for this long has gone, though its connection may never close. */
const STALL_MS = 300_000;

/** Whether the route itself answers `Expect: 100-continue`, once it knows that it wants the body. */
export const isUpload = ({ method, url }: IncomingMessage): boolean =>
  (method === 'PUT' && /^\/v1\/(slides|image-sets|reconstructions)\/[^/?]+\/?(\?|$)/.test(url!)) ||
  (method === 'POST' && /^\/v1\/jobs\/?\?(.*&)?kind=/.test(url!));

async function* bodyOf(request: IncomingMessage, response: ServerResponse): AsyncGenerator<Uint8Array> {
  if (request.httpVersion === '1.1' && /100-continue/i.test(request.headers.expect ?? ''))
    response.writeContinue();
  const { socket } = request;
  socket.setTimeout(STALL_MS);
  try {
    // If saving fails, the connection is still needed to say so.
    yield* limited(request.iterator({ destroyOnReturn: false }));
  } finally {
    socket.setTimeout(0);
    request.resume();
  }
}

/** Queues a job on the request's body, which is read only if the job isn't refused. */
export function submitUpload(
  request: IncomingMessage,
  response: ServerResponse,
  kind: string,
  params: Job['params'],
): Promise<Job> {
  const length = request.headers['content-length'];
  const stated = length && { bytes: Number(length) };
  return JobService.of(request).jobs.submit(kind, { ...params, ...stated }, bodyOf(request, response));
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Job } from '../src/jobs/queue/job.js';
import { checkLength, limited } from '../src/upload-length.js';
import { JobService } from './job-service.js';
import { exchangeOf } from './operation/exchange.js';
import { takeTurn } from './operation/turns.js';

/** Whether the route itself answers `Expect: 100-continue`, once it knows that it wants the body. */
export const isUpload = ({ method, url }: IncomingMessage): boolean =>
  (method === 'PUT' && /^\/v1\/(slides|image-sets|reconstructions)\/[^/?]+\/?(\?|$)/.test(url!)) ||
  (method === 'POST' && /^\/v1\/jobs\/?\?(.*&)?kind=/.test(url!));

/** A large body, which is asked for only when it is first read. */
export async function* bodyOf(
  response: ServerResponse,
  lane: 'uploads' | 'imports',
): AsyncGenerator<Uint8Array> {
  const request = response.req;
  const { uploadBytes } = exchangeOf(response).operation.limits;
  checkLength(Number(request.headers['content-length'] ?? 0), uploadBytes);
  const leave = await takeTurn(response, lane);
  // An upload goes on as a job, whose queue has bounds of its own.
  if (lane === 'imports') exchangeOf(response).atEnd(leave);
  try {
    if (
      isUpload(request) &&
      request.httpVersion === '1.1' &&
      /100-continue/i.test(request.headers.expect ?? '')
    )
      response.writeContinue();
    // If saving fails, the connection is still needed to say so.
    yield* limited(request.iterator({ destroyOnReturn: false }), uploadBytes);
  } finally {
    if (lane === 'uploads') leave();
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
  return JobService.of(request).jobs.submit(kind, { ...params, ...stated }, bodyOf(response, 'uploads'));
}

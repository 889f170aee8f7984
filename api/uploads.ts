import type { IncomingMessage, ServerResponse } from 'node:http';
import { errorOfJob, isFinished, type Job } from '../src/jobs/queue/job.js';
import { JobService } from './job-service.js';
import { sendAccepted } from './jobs.js';
import { whenClientLeaves } from './results.js';
import { submitUpload } from './upload-body.js';

/** Runs a job on the request's body, and gives its result; nothing if the request needs no further answer. */
export async function runUpload(
  request: IncomingMessage,
  response: ServerResponse,
  kind: string,
  params: Job['params'],
): Promise<Job['result'] | void> {
  const service = JobService.of(request);
  const { prefer = '' } = request.headers;
  const queued = await submitUpload(request, response, kind, params);
  if (/(^|,)\s*respond-async\s*($|[,;])/i.test(String(prefer)))
    return sendAccepted(response.setHeader('Preference-Applied', 'respond-async'), queued, '../');

  const job = await service.jobs.wait(queued.id, whenClientLeaves(response));
  // If it is the server that hung up, the job waits for the next start.
  if (!isFinished(job)) return service.isClosing ? undefined : service.jobs.cancel(job.id);
  if (!job.result) throw errorOfJob(job);
  return job.result;
}

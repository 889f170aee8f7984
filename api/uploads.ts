import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { CODECS } from '../src/imaging/image-types.js';
import { errorOfJob, isFinished, type Job } from '../src/jobs/queue/job.js';
import { TILINGS } from '../src/slides/details.js';
import { sendJson } from './bodies.js';
import { JobService } from './job-service.js';
import { JOB, sendAccepted } from './jobs.js';
import { choice, decimal, flag, integer } from './parameters.js';
import { whenClientLeaves } from './results.js';
import { json, media, route } from './route.js';
import { slideInfo } from './schemas/slides.js';
import { submitUpload } from './upload-body.js';

const uploadQuery = z.object({
  replace: flag.optional(),
  keepIdentifiers: flag.optional(),
  fillLevels: flag.optional(),
  mpp: decimal.optional(),
  tiling: choice(TILINGS).optional(),
  tileSize: integer.optional(),
  codec: choice(CODECS).optional(),
});

export const uploadRoute = route({
  method: 'PUT',
  path: '/v1/slides/{id}',
  name: 'uploadSlide',
  summary:
    'Ingests the body as a slide. With `Prefer: respond-async`, answers with the job once the body is saved.',
  query: uploadQuery,
  accepts: media('application/octet-stream'),
  responses: { 200: json(slideInfo), 201: json(slideInfo), 202: JOB },
  async answer({ request, response, params: { id: fileID }, query }) {
    const result = await runUpload(request, response, 'ingest', { fileID, ...query });
    if (result) sendJson(response, result['slide'], result['status'] === 'ingested' ? 201 : 200);
  },
});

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

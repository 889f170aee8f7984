import { z } from 'zod';
import { CODECS } from '../src/imaging/image-types.js';
import { TILINGS } from '../src/slides/details.js';
import { sendJson } from './bodies.js';
import { JOB } from './jobs.js';
import { choice, decimal, flag, integer } from './parameters.js';
import { json, media, route } from './route.js';
import { slideSummary } from './schemas/slides.js';
import { runUpload } from './uploads.js';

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
  responses: { 200: json(slideSummary), 201: json(slideSummary), 202: JOB },
  async answer({ request, response, params: { id: fileID }, query }) {
    const result = await runUpload(request, response, 'ingest', { fileID, ...query });
    if (result) sendJson(response, result['slide'], result['status'] === 'ingested' ? 201 : 200);
  },
});

import { z } from 'zod';
import { LIMITS } from '../src/limits.js';
import { decodeMessages } from '../src/streams/message.js';
import { requireStream } from '../src/streams/open-streams.js';
import { counted, InputError } from '../storage/errors.js';
import { readBody, sendJson } from './bodies.js';
import { json, media, route } from './route.js';

const PATH = '/v1/streams/{id}';

const status = z
  .object({
    id: z.string(),
    framesStored: z.int(),
    framesExpected: z.int().nullable(),
    lateFrames: z.int().describe('Stored after a frame with a higher index.'),
    repeatedMessages: z.int(),
    malformedMessages: z.int(),
    foreignMessages: z.int().describe('Those of other scans.'),
    framesUsed: z.int().describe('How many the reconstruction was made from.'),
    error: z.number().nullable().describe("The reconstruction's."),
  })
  .meta({ id: 'StreamStatus' });

export const streamRoutes = [
  route({
    method: 'GET',
    path: PATH,
    name: 'describeStream',
    summary: 'How far the stream that this server takes has come.',
    responses: { 200: json(status) },
    answer: ({ store, response, params }) => sendJson(response, requireStream(store, params.id).status),
  }),
  route({
    method: 'POST',
    path: PATH,
    name: 'pushToStream',
    summary: 'Stores the body, one or more messages of a scan, and answers once they are durable.',
    accepts: media('application/octet-stream'),
    responses: { 200: json(status) },
    async answer({ store, request, response, params }) {
      const stream = requireStream(store, params.id);
      const messages = await decodeMessages(await readBody(request, LIMITS.pushBytes));
      const faults = await stream.push([{ messages }]);
      if (faults.length === 0) return sendJson(response, stream.status);
      const which =
        messages.length === 1 ? 'The message' : `${faults.length} of ${counted(messages.length, 'message')}`;
      throw new InputError(`${which} could not be stored. ${faults[0]}`);
    },
  }),
];

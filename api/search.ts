import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { METRICS } from '../src/features/search/request.js';
import type { Store } from '../src/store.js';
import { decodeText } from '../src/text/decode.js';
import { choice, parse } from './parameters.js';
import { whenClientLeaves } from './results.js';
import { parseJson, readBody, sqlParameters } from './sql.js';

const optional = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);
const position = z.number('must be a number of level-0 pixels');

const search = z.strictObject({
  // The engine checks the elements, and says which is wrong.
  vector: optional(z.custom<number[]>(Array.isArray, 'must be a list of numbers')),
  like: optional(
    z.object(
      { fileID: z.string("must be a slide's id"), x: position, y: position },
      'must be {"fileID", "x", "y"}',
    ),
  ),
  k: optional(z.number('must be a whole number')),
  metric: optional(choice(METRICS)),
  where: optional(z.string('must be the text of a SQL condition')),
  params: optional(sqlParameters),
  exact: optional(z.boolean('must be true or false')),
});

/** POST /v1/features/{set}/search. The body is JSON, whatever its content type. */
export async function answerSearch(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
  [set]: (string | undefined)[],
): Promise<void> {
  const signal = whenClientLeaves(response);
  const text = decodeText(await readBody(request), 'The body').trim() || '{}';
  const options = parse(search, parseJson(text, 'The body'));
  const body = JSON.stringify(await store.features.search(set!, { ...options, signal }));
  response
    .writeHead(200, {
      'Content-Type': 'application/json',
      'Content-Length': Buffer.byteLength(body),
      'Cache-Control': 'no-store',
    })
    .end(body);
}

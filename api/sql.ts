import { z } from 'zod';
import { decodeText } from '../src/text/decode.js';
import { OUTPUT_FORMATS } from '../src/query/output/index.js';
import type { Query } from '../src/query/result.js';
import { UsageError } from '../storage/errors.js';
import { parseJson, readBody } from './bodies.js';
import { holdTurn } from './operation/turns.js';
import { choice, flag, parse } from './parameters.js';
import { responseMemory } from './response-memory.js';
import { acceptedFormat, resultContents, sendResult, whenClientLeaves } from './results.js';
import { type Call, json, media, route } from './route.js';

const search = z.object({
  q: z.string().optional(),
  params: z.string().optional(),
  format: choice(OUTPUT_FORMATS).optional(),
  download: flag.optional(),
});

// The engine checks the values, and knows which parameter each is for.
export const sqlParameters = z.union(
  [z.array(z.any()), z.record(z.string(), z.any())],
  'must be a list or an object',
);

const jsonQuery = z.object({
  sql: z.string('must be the text of a query'),
  params: sqlParameters.nullish(),
});

const shared = { path: '/v1/sql', query: search, responses: { 200: resultContents() }, answer: answerSql };

export const sqlRoutes = [
  route({ ...shared, method: 'GET', name: 'queryByAddress', summary: 'Runs the SQL query in `q`.' }),
  route({
    ...shared,
    method: 'POST',
    onlyReads: true,
    name: 'query',
    summary: 'Runs the SQL query in the body.',
    accepts: { ...json(jsonQuery), ...media('text/plain'), 'application/x-www-form-urlencoded': search },
  }),
];

async function answerSql(call: Call<object, z.infer<typeof search>>): Promise<void> {
  const { store, request, response } = call;
  const signal = whenClientLeaves(response);
  const body = request.method === 'POST' ? decodeText(await readBody(request), 'The query').trim() : '';
  // The content type says nothing, since `curl --data` calls everything a form. No SQL starts as these do.
  const isForm = /^(q|params|format|download)=/.test(body);
  const form = isForm ? parse(search, Object.fromEntries(new URLSearchParams(body))) : {};
  const { q, params, download, format = acceptedFormat(request, 'json') } = { ...call.query, ...form };
  const query = queryOf(body && !isForm ? body : q?.trim(), params);
  const parts = await store.queries.encode(query, format, {
    signal,
    allocate: responseMemory(response),
    admit: (engine) => holdTurn(response, engine === 'plain' ? 'downloads' : 'queries'),
  });
  await sendResult(
    response,
    format,
    parts,
    { 'Cache-Control': 'no-store' },
    download ? 'attachment' : 'inline',
  );
}

function queryOf(text: string | undefined, paramsText: string | undefined): Query {
  if (!text)
    throw new UsageError(
      'There is no query. Send it as ?q=, as the body, or as JSON {"sql": …, "params": …}.',
    );
  if (text.startsWith('{') && paramsText)
    throw new UsageError('A query in JSON holds its own params. Put them there, and leave out ?params=.');
  const { sql, params } = parse(
    jsonQuery,
    text.startsWith('{')
      ? parseJson(text, 'The body')
      : { sql: text, params: paramsText ? parseJson(paramsText, 'params') : [] },
  );
  return { sql, params: (params ?? []) as Query['params'] };
}

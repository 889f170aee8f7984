import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { decodeText } from '../src/text/decode.js';
import { LIMITS } from '../src/limits.js';
import { OUTPUT_FORMATS } from '../src/query/output/index.js';
import type { Query } from '../src/query/result.js';
import type { Store } from '../src/store.js';
import { formatCount, LimitError, messageOf, UsageError } from '../storage/errors.js';
import { choice, parse } from './parameters.js';
import { responseMemory } from './response-memory.js';
import { acceptedFormat, sendResult, whenClientLeaves } from './results.js';

const search = z.object({
  q: z.string().optional(),
  params: z.string().optional(),
  format: choice(OUTPUT_FORMATS).optional(),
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

/** GET and POST /v1/sql. */
export async function answerSql(
  store: Store,
  request: IncomingMessage,
  response: ServerResponse,
  queryString: string,
): Promise<void> {
  const signal = whenClientLeaves(response);
  const body = request.method === 'POST' ? decodeText(await readBody(request), 'The query').trim() : '';
  // The content type says nothing, since `curl --data` calls everything a form. No SQL starts as these do.
  const isForm = /^(q|params|format)=/.test(body);
  const fields = new URLSearchParams(isForm ? `${queryString}&${body}` : queryString);
  const { q, params, format = acceptedFormat(request, 'json') } = parse(search, Object.fromEntries(fields));
  const query = queryOf(body && !isForm ? body : q?.trim(), params);
  const parts = await store.queries.encode(query, format, signal, responseMemory(response));
  await sendResult(response, format, parts, { 'Cache-Control': 'no-store' });
}

function queryOf(text: string | undefined, paramsText: string | undefined): Query {
  if (!text)
    throw new UsageError(
      'There is no query. Send it as ?q=, as the body, or as JSON {"sql": …, "params": …}.',
    );
  const { sql, params } = parse(
    jsonQuery,
    text.startsWith('{')
      ? parseJson(text, 'The body')
      : { sql: text, params: paramsText ? parseJson(paramsText, 'params') : [] },
  );
  return { sql, params: (params ?? []) as Query['params'] };
}

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${name} is not valid JSON: ${messageOf(error)}.`);
  }
}

export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      if ((bytes += chunk.length) <= LIMITS.sqlBodyBytes) chunks.push(chunk);
      else
        reject(
          new LimitError(`The body is over ${formatCount(LIMITS.sqlBodyBytes)} bytes. Split the query.`),
        );
    });
    request.on('end', () => resolve(Buffer.concat(chunks))).on('error', reject);
  });
}

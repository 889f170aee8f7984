import { ConflictError, QueryError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { positionKey } from '../../../storage/vectors/part.js';
import { quoteName } from '../../query/duckdb/syntax.js';
import type { QueryEngine } from '../../query/engine.js';
import type { Query, Value } from '../../query/result.js';
import { listShares } from '../sets.js';
import type { PassingRows } from './request.js';
import type { Run } from './runs.js';
import type { Allowed } from './segment.js';

async function rowsOf(queries: QueryEngine, query: Query, signal?: AbortSignal): Promise<Value[][]> {
  const rows: Value[][] = [];
  for await (const batch of (await queries.run(query, signal)).batches) rows.push(...batch);
  return rows;
}

/** The rows of a set for which a SQL condition holds. It runs as any query does, under the same limits. */
export async function passingRows(
  storage: Storage,
  queries: QueryEngine,
  set: string,
  { sql: condition, params }: Query,
  signal?: AbortSignal,
): Promise<PassingRows[]> {
  // Text that parses here closes no parenthesis that it didn't open, so below it stays between its own.
  const [[problem]] = (await rowsOf(
    queries,
    {
      sql: `SELECT json_serialize_sql($1::VARCHAR) ->> 'error_message'`,
      params: [`SELECT CASE WHEN\n${condition}\nTHEN 1 END`],
    },
    signal,
  )) as [[string | null]];
  if (problem !== null) {
    const cause = problem.replace('at or near "THEN"', 'at its end');
    throw new QueryError(`where must be one SQL condition, such as fileID <> 'a.svs': ${cause}.`);
  }
  const revisions = new Map(
    (await listShares(storage, set)).map(({ id, details }) => [id, details.revision]),
  );
  const sql = `SELECT fileID, count(*), string_agg(concat_ws(',', x, y, ifnull(width, 0), ifnull(height, 0)), ' ')
    FROM features.${quoteName(set)} WHERE (\n${condition}\n) GROUP BY fileID`;
  return (await rowsOf(queries, { sql, params }, signal)).map(([fileID, count, positions]) => ({
    fileID: fileID as string,
    revision: revisions.get(fileID as string),
    count: Number(count),
    positions: positions as string,
  }));
}

export async function allowedRows(runs: Run[], passing: PassingRows[]): Promise<Allowed> {
  const bySlide = new Map(passing.map((rows) => [rows.fileID, rows]));
  const allowed: Allowed = new Map();
  let parsed: { of: PassingRows; keys: Set<string> } | undefined;
  for (const run of runs) {
    const rows = bySlide.get(run.fileID);
    if (!rows) continue;
    if (rows.revision !== run.share.details.revision)
      throw new ConflictError(`The features of "${run.fileID}" were replaced during the search. Try again.`);
    const flags = new Uint8Array(run.count).fill(1);
    allowed.set(run, flags);
    if (rows.count === run.share.details.rows) continue;
    if (parsed?.of !== rows) parsed = { of: rows, keys: new Set(rows.positions.split(' ')) };
    await run.open();
    for (let row = 0; row < run.count; row++)
      flags[row] = Number(parsed.keys.has(positionKey(run.patch(row))));
  }
  return allowed;
}

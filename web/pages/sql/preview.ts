import type { Client, SqlResult } from '../../../client/index.js';
import { bytesHeld } from './values.js';

const MAX_ROWS = 10_000;
const MAX_BYTES = 32 * 2 ** 20;

export interface Preview extends SqlResult {
  sql: string;
  /** Whether the result has more rows than these. */
  cut: boolean;
  elapsedMs: number;
}

/** The start of a query's result. The rest is never read, and the server stops computing it. */
export async function previewOf(client: Client, sql: string, signal: AbortSignal): Promise<Preview> {
  const start = performance.now();
  const result: SqlResult = { columns: [], rows: [] };
  const ending = (cut: boolean): Preview => ({ ...result, sql, cut, elapsedMs: performance.now() - start });
  let bytes = 0;
  for await (const { columns, rows } of client.sqlParts(sql, { signal })) {
    result.columns = columns;
    for (const row of rows) {
      if (result.rows.length === MAX_ROWS || bytes > MAX_BYTES) return ending(true);
      result.rows.push(row);
      bytes += bytesHeld(row);
    }
  }
  return ending(false);
}

import { UsageError } from '../errors.js';
import type { Abortable, Call } from '../transport.js';

export type SqlParameter = null | boolean | number | string | SqlParameter[];

/** By position for `?` and `$1`, or by name for `$name`. */
export type SqlParameters = SqlParameter[] | Record<string, SqlParameter>;

export type OutputFormat = 'json' | 'ndjson' | 'csv' | 'arrow' | 'parquet' | 'zip' | 'table';

export interface SqlOptions extends Abortable {
  params?: SqlParameters | undefined;
}

/** JSON would send these as null, or as something else, without a word. */
function checkParameter(value: unknown): void {
  if (Array.isArray(value)) return value.forEach(checkParameter);
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return;
  throw new UsageError(
    'A parameter must be text, a finite number, a boolean, null or a list. Send others as text, and cast them.',
  );
}

export function queryCall(sql: string, { params = [], signal }: SqlOptions): Call {
  Object.values(params).forEach(checkParameter);
  return { method: 'POST', json: { sql, params }, signal };
}

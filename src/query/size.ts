import { formatCount, LimitError } from '../../storage/errors.js';
import { LIMITS } from '../limits.js';
import type { Query } from './result.js';

/** A bracket, or the start of what may hold one without meaning it. */
const MARK = /[()[\]{}'"]|--|\/\*|\$(?:[A-Za-z_]\w{0,63})?\$/g;
const CLOSERS: Record<string, string> = { '--': '\n', '/*': '*/' };

/** Refuses a query whose parsing alone would be a burden. */
export function checkQuerySize({ sql, params }: Query): void {
  if (sql.length > LIMITS.sqlCharacters) {
    throw new LimitError(
      `The query is over ${formatCount(LIMITS.sqlCharacters)} characters. Pass long lists as a parameter.`,
    );
  }
  if (sql.length > LIMITS.sqlNesting && nestsTooDeeply(sql)) {
    throw new LimitError(
      `The query's brackets nest more than ${LIMITS.sqlNesting} deep. Flatten it, with WITH or IN.`,
    );
  }
  if (Object.values(params).some((value) => isDeeperThan(value, LIMITS.sqlNesting)))
    throw new LimitError(`A parameter's lists nest more than ${LIMITS.sqlNesting} deep. Flatten them.`);
}

export function checkHeldRows(count: number): void {
  if (count <= LIMITS.resultRows) return;
  throw new LimitError(
    `The result has over ${formatCount(LIMITS.resultRows)} rows. Stream it with sqlRows or sqlBytes, or add a LIMIT.`,
  );
}

/** Odd quoting can hide brackets from this, but not from DuckDB's own limit of 1,000 levels. */
function nestsTooDeeply(sql: string): boolean {
  let depth = 0;
  MARK.lastIndex = 0;
  for (let match; (match = MARK.exec(sql));) {
    const [mark] = match;
    if (')]}'.includes(mark)) depth = Math.max(0, depth - 1);
    else if ('([{'.includes(mark)) {
      if (++depth > LIMITS.sqlNesting) return true;
    } else {
      const closer = CLOSERS[mark] ?? mark;
      const end = sql.indexOf(closer, MARK.lastIndex);
      if (end < 0) return false;
      MARK.lastIndex = end + closer.length;
    }
  }
  return false;
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  return levels === 0 || items.some((item) => isDeeperThan(item, levels - 1));
}

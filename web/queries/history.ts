const KEY = 'tilehouse.queries';
const MAX_QUERIES = 100;
const MAX_CHARACTERS = 1_000_000;

interface PastQuery {
  sql: string;
  /** Milliseconds since 1970. */
  ranAt: number;
}

/** Stands in where the browser refuses to store. */
let unstored: PastQuery[] | undefined;

const isPastQuery = (entry: Partial<PastQuery> | null): entry is PastQuery =>
  typeof entry?.sql === 'string' && typeof entry.ranAt === 'number';

/** The queries that were run in this browser, the latest first. */
export function pastQueries(): PastQuery[] {
  try {
    return unstored ?? (JSON.parse(localStorage.getItem(KEY) ?? '[]') as PastQuery[]).filter(isPastQuery);
  } catch {
    return [];
  }
}

function keep(queries: PastQuery[]): void {
  try {
    localStorage.setItem(KEY, JSON.stringify(queries));
    unstored = undefined;
  } catch {
    unstored = queries;
  }
}

export function rememberQuery(sql: string): void {
  let characters = 0;
  const earlier = pastQueries()
    .filter((past) => past.sql !== sql)
    .filter((past, at) => at + 1 < MAX_QUERIES && (characters += past.sql.length) <= MAX_CHARACTERS);
  keep([{ sql, ranAt: Date.now() }, ...earlier]);
}

export const forgetQueries = (): void => keep([]);

/** A query can cost the server a minute, so a link starts only one that this user has run before. */
export const wasRunHere = (sql: string): boolean => pastQueries().some((past) => past.sql === sql);

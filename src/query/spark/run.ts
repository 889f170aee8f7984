import { randomUUID } from 'node:crypto';
import { QueryError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import type { QueryEngine } from '../engine.js';
import { type Batch, distinctNames, primed, type Query, type QueryResult } from '../result.js';
import { SparkTables } from './tables.js';
import { translate } from './translate.js';
import { conversionFor, type SparkType } from './values.js';

type Started = { fields: { name: string; type: SparkType }[] } | { refused: string };

/** Runs a query in Spark SQL, over the tables that it names. */
export async function runOnSpark(
  driver: NonNullable<TaskRunner['driver']>,
  storage: Storage,
  engine: QueryEngine,
  query: Query,
  signal?: AbortSignal,
): Promise<QueryResult> {
  const known = await SparkTables.of(storage, engine);
  const { sql, params, tables: names } = translate(query, (name) => known.has(name));
  const tables = await known.describe(/^\s*SHOW\s+TABLES/i.test(sql) ? undefined : names);
  const handle = { name: 'sql', result: randomUUID() };
  const started = await driver.run<Started>('query', { ...handle, sql, params, tables }, signal);
  if ('refused' in started) {
    const missing = /^\[TABLE_OR_VIEW_NOT_FOUND\] The table or view (`.*?`) cannot/.exec(
      started.refused,
    )?.[1];
    if (missing) throw known.noSuchTable(missing.replaceAll('`', ''));
    const advice = started.refused.startsWith('[PARSE')
      ? "\nWith --spark, write one SELECT in Spark's dialect."
      : '';
    throw new QueryError(started.refused + advice);
  }

  const conversions = started.fields.map(({ type }) => conversionFor(type));
  const columns = distinctNames(started.fields.map(({ name }) => name)).map((name, at) => {
    const { type, sqlType } = conversions[at]!;
    return { name, type, sqlType };
  });
  async function* batches(): AsyncGenerator<Batch> {
    for (let rows; (rows = await driver.run<unknown[][]>('rows', handle, signal)).length > 0;)
      yield rows.map((row) => conversions.map((conversion, at) => conversion.convert(row[at])));
  }
  return { columns, batches: await primed(batches()) };
}

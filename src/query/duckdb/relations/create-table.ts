import { quoteText } from '../syntax.js';
import type { RelationContext } from './relation.js';

export type Columns<Row> = Partial<Record<keyof Row, string>>;

/** The rows go in as one JSON text, which DuckDB parses faster than values can be handed over one by one. */
export async function createTable<Row>(
  { connection }: RelationContext,
  name: string,
  columns: Columns<Row>,
  rows: Row[],
): Promise<void> {
  const structure = quoteText(JSON.stringify([columns]));
  await connection.run(
    `CREATE TABLE ${name} AS SELECT unnest(from_json($1::JSON, ${structure}), max_depth := 2)`,
    [JSON.stringify(rows, Object.keys(columns))],
  );
}

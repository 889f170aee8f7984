import type { DuckDBConnection } from '@duckdb/node-api';
import { QueryError } from '../../../storage/errors.js';

/**
 * A node of the tree that DuckDB's `json_serialize_sql` gives: a query, a table, an expression or a modifier.
 * Only the fields that are read here are named. Empty ones are absent.
 */
export interface Node {
  type?: string;
  class?: string;
  alias?: string;
  query_location?: unknown;
  // Queries
  select_list?: Node[];
  from_table?: Node;
  where_clause?: Node;
  modifiers?: Node[];
  group_expressions?: Node[];
  aggregate_handling?: string;
  cte_map?: { map?: { key: string; value: { query: { node: Node }; aliases?: string[] } }[] };
  cte_name?: string;
  setop_type?: string;
  setop_all?: boolean;
  distinct_on_targets?: Node[];
  orders?: { expression: Node }[];
  // Tables
  catalog_name?: string;
  schema_name?: string;
  table_name?: string;
  column_name_alias?: string[];
  using_columns?: string[];
  join_type?: string;
  ref_type?: string;
  sample?: unknown;
  function?: Node;
  subquery?: { node: Node };
  // Expressions
  function_name?: string;
  catalog?: string;
  schema?: string;
  subquery_type?: string;
  column_names?: string[];
  columns?: boolean;
  relation_name?: string;
  exclude_list?: unknown[];
  qualified_exclude_list?: unknown[];
  replace_list?: unknown[];
  rename_list?: unknown[];
  identifier?: string;
  value?: { type: { id: string; type_info?: { scale?: number } }; value?: unknown };
  children?: Node[];
  left?: Node;
  right?: Node;
  input?: Node;
  lower?: Node;
  upper?: Node;
}

interface Parsed {
  error: boolean;
  error_type?: string;
  error_message?: string;
  statements?: { node: Node }[];
}

/** The tree of `sql`, which must be exactly one SELECT. */
export async function parseSelect(connection: DuckDBConnection, sql: string): Promise<Node> {
  // DuckDB would stop reading there, and so check less than a later reader might see.
  if (sql.includes('\0')) throw new QueryError('The query holds a NUL character. Send it as UTF-8 text.');
  const reader = await connection.runAndReadAll(
    'SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true)::VARCHAR',
    [sql],
  );
  // A literal such as 1e999 is serialised as a bare word, which isn't JSON.
  const json = (reader.getRows()[0]![0] as string).replace(/"value":-?(?:Infinity|NaN)\}/g, '"value":null}');
  const { error, error_type, error_message, statements = [] } = JSON.parse(json) as Parsed;
  if (error && error_type === 'parser') {
    // DuckDB's own report shows the place.
    await connection.extractStatements(sql);
    throw new QueryError(`Parser Error: ${error_message}`);
  }
  if (error) {
    const pivot = /\bpivot\b/i.test(sql) ? ' A PIVOT must list its values: ON column IN (…).' : '';
    throw new QueryError(`Only a SELECT can be run: SQL here is read-only.${pivot}`);
  }
  if (statements.length === 0) throw new QueryError('The query is empty. Try: SELECT * FROM slides');
  if (statements.length > 1)
    throw new QueryError(`Send one SELECT at a time; this text has ${statements.length}.`);
  return statements[0]!.node;
}

/** Every object directly under a node, through any arrays. */
export function childrenOf(node: Node): Node[] {
  if (node.class === 'CONSTANT') return [];
  return (Object.values(node) as unknown[])
    .flat(Infinity)
    .filter((value) => typeof value === 'object' && value !== null);
}

/** The node and everything under it. */
export function allNodes(root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** SQL ignores the case of ASCII letters in names, and of no others. */
export const foldName = (name = ''): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

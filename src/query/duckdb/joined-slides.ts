import type { DuckDBConnection } from '@duckdb/node-api';
import type { SqlParameter, SqlParameters } from '../result.js';
import { bindParameters } from './parameters.js';
import { keepsRowsOf } from './pruning.js';
import { type TableReference, tableReferences } from './references.js';
import { allNodes, foldName, type Node } from './syntax.js';

interface Context {
  connection: DuckDBConnection;
  sql: string;
  params: SqlParameters;
}

interface LargeTable {
  /** A table that has one row for each slide, with its `fileID`. */
  standIn: string;
  columns: string[];
}

/** Tables that cost little to read twice. */
const SMALL_TABLES = ['slides', 'levels', 'metadata', 'annotations'];

/** Functions that may answer differently when they are asked again. */
const UNREPEATABLE =
  /random|uuid|nextval|reservoir|approx|^(first|last|any_value|arbitrary|mode|list|array_agg|string_agg|listagg|group_concat|arg_?m(in|ax).*|m(in|ax)_by)$/;

/**
 * The only slides whose rows can pass the joins and conditions around these references; undefined if that can't be
 * told. DuckDB finds them by running each SELECT with one row for each slide, and without the conditions that need
 * more of the table than its `fileID`.
 */
export async function slidesJoinedBy(
  context: Context,
  references: TableReference[],
  table: LargeTable,
): Promise<Set<string> | undefined> {
  const wanted = new Set<string>();
  for (const { node, select } of references) {
    if (!select || select.sample || node.sample || node.column_name_alias) return undefined;
    if (!keepsRowsOf(select.from_table, node)) return undefined;
    if (select.from_table === node && !select.where_clause) return undefined;
    const ids = await slidesPassing(context, node.query_location, table);
    if (!ids) return undefined;
    for (const id of ids) wanted.add(id);
  }
  return references.length > 0 ? wanted : undefined;
}

async function slidesPassing(
  { connection, sql, params }: Context,
  location: unknown,
  { standIn, columns }: LargeTable,
): Promise<string[] | undefined> {
  const references = tableReferences(await wholeTree(connection, sql));
  const { node, select, name } = references.find(
    (each) => JSON.stringify(each.node.query_location) === JSON.stringify(keptNumber(String(location))),
  )!;
  const alias = foldName(node.alias || name);
  const ownNames = [alias, ...columns.map(foldName).filter((column) => column !== 'fileid')];
  const large = references.filter((each) => each.schema || !SMALL_TABLES.includes(foldName(each.name)));
  const stored = new Set(references.map((each) => each.node));

  const spoils = (part: Node): boolean => {
    if (part === node) return false;
    if (part.sample || large.some((each) => each.node === part)) return true;
    // A common table expression further out may hide a table of the store.
    if (part.type === 'BASE_TABLE')
      return SMALL_TABLES.includes(foldName(part.table_name)) && !stored.has(part);
    if (part.type?.startsWith('LIMIT') || part.distinct_on_targets?.length) return true;
    if (part.class === 'FUNCTION') return UNREPEATABLE.test(foldName(part.function_name));
    if (part.class === 'STAR') return Boolean(part.columns) || foldName(part.relation_name) === alias;
    if (part.class === 'COLUMN_REF') {
      const path = part.column_names!.map(foldName);
      return ownNames.includes(path[0]!) && path.join('.') !== `${alias}.fileid`;
    }
    return part.class === 'WINDOW' || part.class === 'POSITIONAL_REFERENCE';
  };
  const isSound = (part: Node): boolean => !allNodes(part).some(spoils);

  const probe = await wholeTree(
    connection,
    `SELECT DISTINCT ${standIn}.fileID FROM (SELECT fileID FROM ${standIn}) WHERE true AND true`,
  );
  for (const key of Object.keys(node)) delete node[key as keyof Node];
  Object.assign(node, probe.from_table, { alias });
  probe.select_list![0]!.column_names![0] = alias;
  probe.from_table = select!.from_table!;
  probe.cte_map = { map: select!.cte_map?.map?.filter(({ value }) => isSound(value as Node)) ?? [] };
  if (!isSound(probe.from_table)) return undefined;
  // A name that was left out must not fall through to a table of the store.
  if (select!.cte_map?.map?.length !== probe.cte_map.map?.length) return undefined;
  probe.where_clause!.children!.push(...conjunctsOf(select!.where_clause).filter(isSound));

  const values: Record<string, SqlParameter> = {};
  for (const part of allNodes(probe).filter((each) => each.class === 'PARAMETER')) {
    const given = part.identifier!;
    part.identifier = `p${given}`;
    values[part.identifier] = (Array.isArray(params) ? params[Number(given) - 1] : params[given])!;
  }
  let statement;
  try {
    statement = await connection.prepare(await textOf(connection, probe));
    bindParameters(statement, values);
  } catch {
    // It names something that only the whole query has. If the query itself is wrong, DuckDB will say so.
    statement?.destroySync();
    return undefined;
  }
  try {
    return (await statement.runAndReadAll()).getRows().map(([id]) => id as string);
  } finally {
    statement.destroySync();
  }
}

function conjunctsOf(condition: Node | undefined): Node[] {
  if (condition?.type === 'CONJUNCTION_AND') return condition.children!.flatMap(conjunctsOf);
  return condition ? [condition] : [];
}

/** JavaScript would round the tree's 64-bit numbers, so they pass through it as text. */
const keptNumber = (text: string): object => ({ keptNumber: text });

/** The tree with its empty fields too, without which DuckDB can't read it back. */
async function wholeTree(connection: DuckDBConnection, sql: string): Promise<Node> {
  const reader = await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)::VARCHAR', [sql]);
  const json = (reader.getRows()[0]![0] as string).replace(
    /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:\d[\d.eE+-]*|Infinity|NaN)/g,
    (token) => (token.startsWith('"') ? token : JSON.stringify(keptNumber(token))),
  );
  return (JSON.parse(json) as { statements: { node: Node }[] }).statements[0]!.node;
}

async function textOf(connection: DuckDBConnection, node: Node): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node, named_param_map: [] }] });
  const reader = await connection.runAndReadAll('SELECT json_deserialize_sql($1::JSON)', [
    json.replace(/\{"keptNumber":"([^"]*)"\}/g, '$1'),
  ]);
  return reader.getRows()[0]![0] as string;
}

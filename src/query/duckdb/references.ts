import { QueryError } from '../../../storage/errors.js';
import { childrenOf, foldName, type Node } from './syntax.js';

/** A place where a query names a table that it doesn't define itself. */
export interface TableReference {
  /** Folded; empty for the main schema. */
  schema: string;
  name: string;
  node: Node;
  /** The innermost SELECT around it. */
  select: Node | undefined;
}

/** Table functions that make rows from their arguments alone. The others read files, run SQL or change settings. */
const PURE_TABLE_FUNCTIONS = [
  'generate_series',
  'json_each',
  'json_tree',
  'range',
  'repeat',
  'repeat_row',
  'unnest',
];

/** The store's own table functions. */
const RELATION_FUNCTIONS = ['patches'];

/** Scalar functions that show the server's settings and paths, or reach past the checks made here. */
const BARRED_FUNCTIONS =
  /^(tilehouse_.*|current_setting|getenv|json_serialize_plan|pg_get_viewdef|write_log)$/;

/** The tables that a query reads. Throws QueryError if it reaches for anything but tables. */
export function tableReferences(root: Node): TableReference[] {
  const references: TableReference[] = [];

  const visit = (node: Node, defined: ReadonlySet<string>, select: Node | undefined): void => {
    const { type, cte_map, cte_name } = node;
    // Each common table expression sees those before it.
    for (const { key, value } of cte_map?.map ?? []) {
      visit(value as Node, defined, undefined);
      defined = new Set([...defined, foldName(key)]);
    }
    if (type === 'BASE_TABLE') {
      const { table_name: name = '', schema_name, catalog_name } = node;
      const schema = foldName([catalog_name, schema_name].filter(Boolean).join('.')).replace(/^main$/, '');
      if (schema_name || !defined.has(foldName(name))) references.push({ schema, name, node, select });
    }
    const called = type === 'TABLE_FUNCTION' ? foldName(node.function?.function_name) : '';
    if (RELATION_FUNCTIONS.includes(called)) references.push({ schema: '', name: called, node, select });
    else checkAllowed(node);
    for (const child of childrenOf(node)) {
      if (child === cte_map) continue;
      // In the first part of a recursive one, its own name still means the store's table.
      const visible = cte_name && child !== node.left ? new Set([...defined, foldName(cte_name)]) : defined;
      visit(child, visible, type === 'SELECT_NODE' ? node : select);
    }
  };
  visit(root, new Set(), undefined);
  return references;
}

function checkAllowed(node: Node): void {
  if (node.type === 'TABLE_FUNCTION') {
    const name = foldName(node.function?.function_name);
    if (PURE_TABLE_FUNCTIONS.includes(name)) return;
    throw new QueryError(
      `${name}() is not available: a query reads the store's tables and no files. ` +
        `The table functions are ${[...RELATION_FUNCTIONS, ...PURE_TABLE_FUNCTIONS].join(', ')}.`,
    );
  }
  if (node.class === 'FUNCTION' && BARRED_FUNCTIONS.test(foldName(node.function_name))) {
    throw new QueryError(
      `${node.function_name}() is not available: a query reads the store's tables and nothing else.`,
    );
  }
}

import { allNodes, childrenOf, foldName, type Node } from './syntax.js';

/**
 * Whether the query only ever carries `tileBytes` or `imageBytes` from a table to its result, and never looks at it. A locator can
 * then travel in its place, and only the result's bytes are read. This goes by names and errs toward "no", which
 * is slower but always right.
 */
export function onlyCarriesBytes(root: Node): boolean {
  const nodes = allNodes(root);
  const selectItems = nodes.flatMap((node) => node.select_list ?? []);
  const lastName = (node: Node): string => foldName(node.column_names?.at(-1));

  // Every name that the bytes may go by. DuckDB tells repeated columns apart as name:1 and name_1.
  const names = new Set(['tilebytes', 'imagebytes']);
  const namesBytes = (name: string): boolean =>
    names.has(name) || (/[:_]\d+$/.test(name) && namesBytes(name.replace(/[:_]\d+$/, '')));
  const isBytes = (node: Node): boolean => node.class === 'COLUMN_REF' && namesBytes(lastName(node));
  for (let before = 0; before < names.size;) {
    before = names.size;
    for (const item of selectItems) if (item.alias && isBytes(item)) names.add(foldName(item.alias));
  }
  /** Whether a FROM item may have the bytes among its columns, as VALUES and range() can't. */
  const offersBytes = (table: Node | undefined): boolean => {
    if (table?.type === 'SUBQUERY') return carries(table.subquery?.node);
    if (table?.type === 'JOIN') return offersBytes(table.left) || offersBytes(table.right);
    return !['EXPRESSION_LIST', 'TABLE_FUNCTION'].includes(table?.type ?? '');
  };
  const carries = (query: Node | undefined): boolean => {
    if (!query?.select_list) return Boolean(query && childrenOf(query).some(carries));
    return query.select_list.some(
      (item) =>
        isBytes(item) || (item.class === 'STAR' && (item.relation_name || offersBytes(query.from_table))),
    );
  };

  // A table's name, used as a value, is a struct of all its columns.
  const tableNames = new Set(
    nodes.flatMap((node) => (node.class ? [] : [foldName(node.alias), foldName(node.table_name)])),
  );
  const namesRow = (name: string): boolean => tableNames.has(name) || name.startsWith('unnamed_subquery');
  const definedNames = nodes.flatMap((node) => node.cte_map?.map ?? []).map(({ key }) => foldName(key));
  const carried = new Set(selectItems);

  const looksAtBytes = (node: Node): boolean => {
    if (node.class === 'COLUMN_REF') {
      const path = node.column_names!.map(foldName);
      if (namesRow(path.at(-1)!)) return true;
      return path.slice(0, -1).some(namesBytes) || (isBytes(node) && !carried.has(node));
    }
    if (node.class === 'STAR') {
      if (namesBytes(foldName(node.relation_name))) return true;
      return !carried.has(node) || Boolean(node.columns || node.rename_list || 'expr' in node);
    }
    if (node.class === 'POSITIONAL_REFERENCE') return true;
    // tileBytes.md5() is a call on the column.
    if (node.class === 'FUNCTION') return [node.catalog, node.schema].map(foldName).some(namesBytes);
    if (node.class === 'SUBQUERY') return node.subquery_type !== 'EXISTS' && carries(node.subquery?.node);
    if (node.type === 'PIVOT' || node.type === 'SHOW_REF') return true;
    if (node.column_name_alias && offersBytes(node)) return true;
    if (node.type === 'JOIN')
      return node.ref_type === 'NATURAL' || Boolean(node.using_columns?.map(foldName).some(namesBytes));
    if (node.cte_map?.map?.some(({ value }) => value.aliases && carries(value.query.node))) return true;
    if (node.type === 'RECURSIVE_CTE_NODE') return carries(node);
    if (!['SELECT_NODE', 'SET_OPERATION_NODE'].includes(node.type!) || !carries(node)) return false;
    return comparesRows(node) || (node.type === 'SET_OPERATION_NODE' && !linesUp(node));
  };

  /** Whether DISTINCT, GROUP BY ALL or a position such as ORDER BY 2 may fall on the bytes. */
  const comparesRows = (query: Node): boolean => {
    const { modifiers = [], group_expressions = [], select_list } = query;
    if (query.aggregate_handling === 'FORCE_AGGREGATES') return true;
    const distinct = modifiers.find(({ type }) => type === 'DISTINCT_MODIFIER');
    if (distinct && !distinct.distinct_on_targets) return true;
    const orders = modifiers.flatMap((modifier) => modifier.orders ?? []).map(({ expression }) => expression);
    const keys = [...orders, ...group_expressions, ...(distinct?.distinct_on_targets ?? [])];
    const positions = keys.filter((key) => key.class === 'CONSTANT');
    if (positions.length === 0) return false;
    if (!select_list || select_list.some((item) => item.class === 'STAR')) return true;
    return positions.some((key) => isBytes(select_list[Number(key.value?.value) - 1] ?? {}));
  };

  /** Whether this is a UNION ALL whose sides read stored tiles, and have the bytes in the same places. */
  const linesUp = (union: Node): boolean => {
    const shapesOf = (query: Node): string[] => {
      if (query.type === 'SET_OPERATION_NODE')
        return [query.left, query.right, ...(query.children ?? [])].flatMap((side) =>
          side ? shapesOf(side) : [],
        );
      const { select_list: items = [], from_table: table } = query;
      const name = foldName(table?.table_name);
      const fromTiles =
        table?.type === 'BASE_TABLE' &&
        (table.schema_name
          ? foldName(table.schema_name) === 'slide'
          : name === 'tiles' && !definedNames.includes(name));
      const shapes = items.map((item) => {
        if (item.class === 'STAR')
          return item.exclude_list || item.qualified_exclude_list || item.replace_list ? 'unknown' : '*';
        return isBytes(item) ? (lastName(item) === 'tilebytes' ? 'bytes' : 'unknown') : 'other';
      });
      return [fromTiles && !shapes.includes('unknown') ? shapes.join() : 'unknown'];
    };
    const shapes = new Set(shapesOf(union));
    return (
      union.setop_type === 'UNION' && union.setop_all === true && shapes.size === 1 && !shapes.has('unknown')
    );
  };

  return !nodes.some(looksAtBytes);
}

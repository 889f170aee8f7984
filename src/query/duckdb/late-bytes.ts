import { allNodes, childrenOf, foldName, type Node } from './syntax.js';

/**
 * Whether the query only ever carries `tileBytes` from a table to its result, and never looks at it. A locator can
 * then travel in its place, and only the result's bytes are read. This goes by names and errs toward "no", which
 * is slower but always right.
 */
export function onlyCarriesBytes(root: Node): boolean {
  const nodes = allNodes(root);
  const selectItems = nodes.flatMap((node) => node.select_list ?? []);
  const lastName = (node: Node): string => foldName(node.column_names?.at(-1));

  // Every name that the bytes may go by. DuckDB tells repeated columns apart as name:1 and name_1.
  const names = new Set(['tilebytes']);
  const namesBytes = (name: string): boolean => names.has(name) || names.has(name.replace(/[:_]\d+$/, ''));
  const isBytes = (node: Node): boolean => node.class === 'COLUMN_REF' && namesBytes(lastName(node));
  for (let before = 0; before < names.size;) {
    before = names.size;
    for (const item of selectItems) if (item.alias && isBytes(item)) names.add(foldName(item.alias));
  }
  const mayBeBytes = (node: Node): boolean => isBytes(node) || node.class === 'STAR';
  const carries = (query: Node | undefined): boolean =>
    Boolean(query?.select_list?.some(mayBeBytes) ?? (query && childrenOf(query).some(carries)));

  // A table's name, used as a value, is a struct of all its columns.
  const tableNames = new Set(
    nodes.flatMap((node) => (node.class ? [] : [foldName(node.alias), foldName(node.table_name)])),
  );
  const carried = new Set(selectItems);

  const looksAtBytes = (node: Node): boolean => {
    if (node.class === 'COLUMN_REF') {
      const path = node.column_names!.map(foldName);
      if (tableNames.has(path.at(-1)!) || path.at(-1)!.startsWith('unnamed_subquery')) return true;
      return path.slice(0, -1).some(namesBytes) || (isBytes(node) && !carried.has(node));
    }
    if (node.class === 'STAR')
      return !carried.has(node) || Boolean(node.columns || node.rename_list || 'expr' in node);
    if (node.class === 'POSITIONAL_REFERENCE') return true;
    // tileBytes.md5() is a call on the column.
    if (node.class === 'FUNCTION') return namesBytes(foldName(node.schema));
    if (node.class === 'SUBQUERY') return carries(node.subquery?.node);
    if (node.column_name_alias || node.type === 'PIVOT' || node.type === 'SHOW_REF') return true;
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
    if (modifiers.some(({ type }) => type === 'DISTINCT_MODIFIER')) return true;
    const orders = modifiers.flatMap((modifier) => modifier.orders ?? []).map(({ expression }) => expression);
    const positions = [...orders, ...group_expressions].filter((key) => key.class === 'CONSTANT');
    if (positions.length === 0) return false;
    if (!select_list || select_list.some((item) => item.class === 'STAR')) return true;
    return positions.some((key) => isBytes(select_list[Number(key.value?.value) - 1] ?? {}));
  };

  /** Whether this is a UNION ALL whose sides have the bytes, under the same names, in the same places. */
  const linesUp = (union: Node): boolean => {
    const shapesOf = (query: Node): string[] => {
      if (query.type === 'SET_OPERATION_NODE')
        return [query.left, query.right, ...(query.children ?? [])].flatMap((side) =>
          side ? shapesOf(side) : [],
        );
      const items = query.select_list ?? [];
      const fromStore = query.from_table?.type === 'BASE_TABLE' && !nodes.some((node) => node.cte_map?.map);
      const plain =
        fromStore &&
        items.every((item) => item.class !== 'STAR' && (!isBytes(item) || lastName(item) === 'tilebytes'));
      return [plain ? items.map(isBytes).join() : 'unknown'];
    };
    const shapes = new Set(shapesOf(union));
    return (
      union.setop_type === 'UNION' && union.setop_all === true && shapes.size === 1 && !shapes.has('unknown')
    );
  };

  return !nodes.some(looksAtBytes);
}

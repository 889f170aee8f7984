import type { SqlParameter, SqlParameters } from '../result.js';
import type { TableReference } from './references.js';
import { foldName, type Node } from './syntax.js';

/** The ids, in order, of the only slides that these references to one table need; undefined if they may need all. */
export function slidesWantedBy(references: TableReference[], params: SqlParameters): string[] | undefined {
  const wanted = references.map((reference) => slidesWanted(reference, params));
  if (wanted.length === 0 || wanted.includes(undefined)) return undefined;
  return [...new Set(wanted.flat() as string[])].sort();
}

/**
 * The only slides whose rows can pass the WHERE clause over a table with a `fileID` column, or undefined if that
 * can't be told. DuckDB still applies the clause; this only saves it from opening other slides' files.
 */
function slidesWanted(reference: TableReference, params: SqlParameters): string[] | undefined {
  const condition = conditionOn(reference);
  if (!condition) return undefined;
  const isFileID = (expression: Node | undefined): boolean => condition.isColumn(expression, 'fileid');
  const textsOf = (expressions: (Node | undefined)[]): string[] | undefined => {
    const values = expressions.map((expression) => {
      return expression?.class === 'CONSTANT' && expression.value?.type.id === 'VARCHAR'
        ? expression.value.value
        : parameterOf(expression, params);
    });
    return values.every((value) => typeof value === 'string') ? values : undefined;
  };
  const wantedBy = ({ type, left, right, children = [] }: Node): string[] | undefined => {
    if (type === 'COMPARE_EQUAL')
      return isFileID(left) ? textsOf([right]) : isFileID(right) ? textsOf([left]) : undefined;
    if (type === 'COMPARE_IN') return isFileID(children[0]) ? textsOf(children.slice(1)) : undefined;
    if (type === 'CONJUNCTION_AND') return children.map(wantedBy).find(Boolean);
    const alternatives = type === 'CONJUNCTION_OR' ? children.map(wantedBy) : [undefined];
    return alternatives.every((ids) => ids !== undefined) ? alternatives.flat() : undefined;
  };
  return wantedBy(condition.where);
}

export function parameterOf(expression: Node | undefined, params: SqlParameters): SqlParameter | undefined {
  if (expression?.class !== 'PARAMETER') return undefined;
  return Array.isArray(params) ? params[Number(expression.identifier) - 1] : params[expression.identifier!];
}

interface Condition {
  where: Node;
  /** Whether an expression is the table's own column of this folded name. */
  isColumn(expression: Node | undefined, column: string): boolean;
}

/** The WHERE clause around a reference, if the table's rows that fail it may be left out beforehand. */
export function conditionOn({ schema, name, node, select }: TableReference): Condition | undefined {
  if (!select?.where_clause || select.sample || node.sample || node.column_name_alias) return undefined;
  if (!keepsRowsOf(select.from_table, node)) return undefined;
  const table = foldName(node.alias ?? name);
  return {
    where: select.where_clause,
    isColumn(expression, column) {
      const path = expression?.column_names?.map(foldName).join('\0');
      if (path === column) return !mergesOthers(select.from_table, node, column);
      return path === `${table}\0${column}` || (!node.alias && path === `${schema}\0${table}\0${column}`);
    },
  };
}

/** Whether USING or NATURAL may join other tables on a column. Its bare name then means theirs, with no error. */
function mergesOthers(from: Node | undefined, table: Node, column: string): boolean {
  if (from?.type !== 'JOIN') return false;
  const merges = from.ref_type === 'NATURAL' || from.using_columns?.map(foldName).includes(column);
  if (merges && !keepsRowsOf(from, table)) return true;
  return mergesOthers(from.left, table, column) || mergesOthers(from.right, table, column);
}

/** Whether each row of `from` shows one row of `table` as it is, so that leaving that row out loses only it. */
export function keepsRowsOf(from: Node | undefined, table: Node): boolean {
  if (from === table) return true;
  if (
    from?.type !== 'JOIN' ||
    from.alias ||
    from.sample ||
    !['REGULAR', 'CROSS'].includes(from.ref_type ?? '')
  )
    return false;
  if (from.join_type === 'LEFT') return keepsRowsOf(from.left, table);
  return from.join_type === 'INNER' && (keepsRowsOf(from.left, table) || keepsRowsOf(from.right, table));
}

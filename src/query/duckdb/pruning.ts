import type { SqlParameters } from '../result.js';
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
function slidesWanted({ name, node, select }: TableReference, params: SqlParameters): string[] | undefined {
  if (!select?.where_clause || select.sample || node.sample || node.column_name_alias) return undefined;
  if (!keepsRowsOf(select.from_table, node)) return undefined;
  const tableName = foldName(node.alias ?? name);

  const bareNameIsOurs = !mergesOtherFileIDs(select.from_table, node);

  const isFileID = (expression: Node | undefined): boolean => {
    const path = expression?.column_names?.map(foldName).join('\0');
    return (path === 'fileid' && bareNameIsOurs) || path === `${tableName}\0fileid`;
  };
  const textsOf = (expressions: (Node | undefined)[]): string[] | undefined => {
    const values = expressions.map((expression) => {
      const name = expression?.class === 'PARAMETER' ? expression.identifier! : undefined;
      if (name) return Array.isArray(params) ? params[Number(name) - 1] : params[name];
      return expression?.class === 'CONSTANT' && expression.value?.type.id === 'VARCHAR'
        ? expression.value.value
        : undefined;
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
  return wantedBy(select.where_clause);
}

/** Whether USING or NATURAL may join other tables on `fileID`. A bare `fileID` then means theirs, with no error. */
function mergesOtherFileIDs(from: Node | undefined, table: Node): boolean {
  if (from?.type !== 'JOIN') return false;
  const merges = from.ref_type === 'NATURAL' || from.using_columns?.map(foldName).includes('fileid');
  if (merges && !keepsRowsOf(from, table)) return true;
  return mergesOtherFileIDs(from.left, table) || mergesOtherFileIDs(from.right, table);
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

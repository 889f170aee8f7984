import type { CellValue } from '../formats/tables/columns.js';
import { type ColumnType, foldCase } from '../formats/tables/table.js';

/** Dates and times are ISO 8601 text. */
export type LabelValue = CellValue;

export interface LabelColumn {
  name: string;
  type: ColumnType;
}

export interface LabelRow {
  /** A slide's id or, until that slide is stored, the id as it was imported. */
  fileID: string;
  /** One for each column. */
  values: LabelValue[];
}

export interface LabelTable {
  columns: LabelColumn[];
  rows: LabelRow[];
}

export const NO_LABELS: LabelTable = { columns: [], rows: [] };

function commonType(a: ColumnType, b: ColumnType): ColumnType {
  if (a === b) return a;
  const both = [a, b].sort().join();
  return both === 'integer,number' ? 'number' : both === 'date,timestamp' ? 'timestamp' : 'text';
}

/** One row for each id, in any letter case. A later value takes an earlier one's place; a null leaves it. */
export function mergeRows(rows: readonly LabelRow[], onChange?: () => void): LabelRow[] {
  const merged = new Map<string, LabelRow>();
  for (const row of rows) {
    const earlier = merged.get(foldCase(row.fileID))?.values;
    const values = earlier?.map((old, at) => {
      const value = row.values[at] ?? old;
      if (old !== null && value !== old) onChange?.();
      return value;
    });
    merged.set(foldCase(row.fileID), values ? { fileID: row.fileID, values } : row);
  }
  return [...merged.values()].sort((a, b) => (a.fileID < b.fileID ? -1 : 1));
}

/** Merges by slide and column. `changed` counts the values that were overwritten with others. */
export function mergeTables(
  old: LabelTable,
  added: LabelTable,
  warn: (message: string) => void,
): LabelTable & { changed: number } {
  const columns = [...old.columns];
  const positions = new Map(columns.map(({ name }, at) => [foldCase(name), at]));
  const isEmpty = ({ rows }: LabelTable, at: number): boolean =>
    rows.every(({ values }) => values[at] === null);
  const sources = new Map<number, number>();
  added.columns.forEach((column, source) => {
    const at = positions.get(foldCase(column.name)) ?? columns.push(column) - 1;
    sources.set(at, source);
    const before = old.columns[at];
    if (!before || isEmpty(added, source)) return;
    const rewritten = new Set(
      added.rows.filter(({ values }) => values[source] !== null).map(({ fileID }) => fileID),
    );
    const keepsNone = old.rows.every(({ fileID, values }) => values[at] === null || rewritten.has(fileID));
    const type = keepsNone ? column.type : commonType(before.type, column.type);
    if (type === 'text' && before.type !== 'text' && !isEmpty(old, at))
      warn(`"${before.name}" was of type ${before.type}, and is now text, to hold the new values.`);
    columns[at] = { name: before.name, type };
  });
  const widen = (rows: LabelRow[], sourceOf: (at: number) => number | undefined): LabelRow[] =>
    rows.map(({ fileID, values }) => ({
      fileID,
      values: columns.map(({ type }, at) => {
        const value = values[sourceOf(at) ?? -1] ?? null;
        return type === 'text' && value !== null ? String(value) : value;
      }),
    }));
  let changed = 0;
  const rows = mergeRows(
    [...widen(old.rows, (at) => at), ...widen(added.rows, (at) => sources.get(at))],
    () => changed++,
  );
  return { columns, rows, changed };
}

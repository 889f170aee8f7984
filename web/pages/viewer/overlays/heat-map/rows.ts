import { client } from '../../../../client.js';
import { defaultMeasure, positionColumns } from '../../../../queries/positions.js';
import { quoteName, quoteText, subquery } from '../../../../queries/text.js';
import type { SqlColumn } from '../../../../../client/index.js';

const MAX_ROWS = 1_000_000;
/** Numbers to a row: x, y, width, height and the value, which is NaN where there is none. */
export const ROW = 5;

export interface SlideRows {
  /** The largest first, and then the lowest, so that in order of drawing the small and the high stay in sight. */
  numbers: Float64Array;
  count: number;
  /** Whether the slide has more than `MAX_ROWS`. */
  cut: boolean;
  measures: string[];
  /** The column that gave the values. */
  measure: string | undefined;
}

/** One slide's rows of a query. `wanted` names the column of values: empty for none, undefined for the likeliest. */
export async function loadRows(
  sql: string,
  fileID: string,
  wanted: string | undefined,
  signal: AbortSignal,
): Promise<SlideRows> {
  const { rows: columns } = await client.sql<SqlColumn>(
    `SELECT column_name AS name, column_type AS type FROM (DESCRIBE FROM ${subquery(sql)})`,
    { signal },
  );
  const position = positionColumns(columns);
  if (!position) throw new Error('The result has no positions. Select fileID, x and y.');
  const { x, y, size, measures } = position;
  const measure =
    wanted === '' ? undefined : (measures.find((name) => name === wanted) ?? defaultMeasure(position));
  const number = (name: string | undefined, missing: string): string =>
    name ? `coalesce(${quoteName(name)}::DOUBLE, ${missing})` : `${missing}::DOUBLE`;
  const selected = `
    SELECT ${quoteName(x)}::DOUBLE AS x, ${quoteName(y)}::DOUBLE AS y, ${number(size?.width, '0')} AS width,
      ${number(size?.height, '0')} AS height, ${number(measure, "'NaN'")} AS value
    FROM ${subquery(sql)} WHERE ${quoteName(position.fileID)} = ${quoteText(fileID)}`;
  const table = await client.sqlArrow(
    `FROM (FROM (${selected}) WHERE isfinite(x + y + width + height) AND width >= 0 AND height >= 0 LIMIT ${MAX_ROWS + 1})
     ORDER BY width * height DESC, isnan(value) DESC, value`,
    { signal },
  );
  const count = Math.min(MAX_ROWS, table.numRows);
  const numbers = new Float64Array(count * ROW);
  for (let field = 0; field < ROW; field++) {
    const values = table.getChildAt(field)!.toArray() as Float64Array;
    for (let row = 0; row < count; row++) numbers[row * ROW + field] = values[row]!;
  }
  return { numbers, count, cut: table.numRows > count, measures, measure };
}

import { type DuckDBDataChunk, type DuckDBListVector, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';

export const isFloatList = (type: DuckDBType): boolean =>
  type.typeId === DuckDBTypeId.LIST && type.valueType.typeId === DuckDBTypeId.FLOAT;

/** A FLOAT[] column, without an object for each element. Only a list that holds a null is a plain array. */
export function readFloatLists(
  chunk: DuckDBDataChunk,
  column: number,
): (Float32Array | (number | null)[] | null)[] {
  const lists = chunk.getColumnVector(column) as DuckDBListVector;
  const elements = lists.childVector;
  return Array.from({ length: chunk.rowCount }, (_, row) => {
    if (!lists.getItemVector(row)) return null;
    const offset = lists.getEntryOffset(row);
    const values = new Float32Array(lists.getEntryLength(row));
    for (let at = 0; at < values.length; at++) {
      const value = elements.getItem(offset + at) as number | null;
      if (value === null) return [...lists.getItem(row)!.items] as (number | null)[];
      values[at] = value;
    }
    return values;
  });
}

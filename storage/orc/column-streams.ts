import { PbfWriter } from 'pbf';
import type { ColumnValues, TableColumn } from '../table.js';
import { appendIntegerRuns } from './integer-runs.js';
import { type Statistics, statisticsOf } from './statistics.js';

/** Rows to an entry of the row index. ORC's usual 10,000 would exceed a stripe of tiles; this is about a megabyte. */
export const ROW_INDEX_STRIDE = 64;

export const STREAM_KINDS = { data: 1, length: 2, rowIndex: 6 };

interface Stream {
  kind: number;
  pieces: readonly Uint8Array[];
}

export interface RowIndexEntry {
  /** Where the entry's first row lies in each stream: a byte offset and, in a stream of runs, the values to skip. */
  positions: number[];
  statistics: Statistics;
}

/** One column of one stripe, in the DIRECT encoding. There are no nulls, and so no PRESENT stream. */
interface EncodedColumn {
  streams: Stream[];
  entries: RowIndexEntry[];
}

export function encodeColumn(
  type: TableColumn['type'],
  values: ColumnValues[TableColumn['type']],
  rows: number,
): EncodedColumn {
  if (type === 'blob') return encodeBytes(values as ColumnValues['blob'], rows);
  if (type === 'constantText') return encodeText(values as string, rows);
  return (type === 'float64' ? encodeDoubles : encodeIntegers)(values as ArrayLike<number>, rows);
}

/** Column 0, the struct of all the others. It has an index, and no data. */
export const encodeRoot = (rows: number): EncodedColumn => ({
  streams: [],
  entries: rowGroupsOf(new Uint8Array(rows), rows).map((group) => ({
    positions: [],
    statistics: statisticsOf('struct', group),
  })),
});

function encodeIntegers(values: ArrayLike<number>, rows: number): EncodedColumn {
  const data = new PbfWriter();
  // Each entry starts a new run, so there are never values to skip.
  const entries = rowGroupsOf(values, rows).map((group) => {
    const positions = [data.pos, 0];
    appendIntegerRuns(data, group, true);
    return { positions, statistics: statisticsOf('integer', group) };
  });
  return { streams: [{ kind: STREAM_KINDS.data, pieces: [data.finish()] }], entries };
}

function encodeDoubles(values: ArrayLike<number>, rows: number): EncodedColumn {
  const data = new PbfWriter();
  const entries = rowGroupsOf(values, rows).map((group) => {
    const positions = [data.pos];
    for (const value of group) data.writeDouble(value);
    return { positions, statistics: statisticsOf('double', group) };
  });
  return { streams: [{ kind: STREAM_KINDS.data, pieces: [data.finish()] }], entries };
}

function encodeBytes(blobs: readonly Uint8Array[], rows: number): EncodedColumn {
  const lengths = new PbfWriter();
  let dataBytes = 0;
  const entries = rowGroupsOf(blobs, rows).map((group) => {
    const positions = [dataBytes, lengths.pos, 0];
    const sizes = group.map((blob) => blob.length);
    appendIntegerRuns(lengths, sizes, false);
    const statistics = statisticsOf('binary', sizes);
    dataBytes += statistics.sum;
    return { positions, statistics };
  });
  const streams = [
    { kind: STREAM_KINDS.data, pieces: blobs },
    { kind: STREAM_KINDS.length, pieces: [lengths.finish()] },
  ];
  return { streams, entries };
}

function encodeText(text: string, rows: number): EncodedColumn {
  const column = encodeBytes(new Array<Uint8Array>(rows).fill(Buffer.from(text)), rows);
  for (const entry of column.entries)
    entry.statistics = { ...entry.statistics, kind: 'string', texts: [text, text] };
  return column;
}

function rowGroupsOf<T>(values: ArrayLike<T>, rows: number): T[][] {
  const groups: T[][] = [];
  for (let row = 0; row < rows; row++) {
    if (row % ROW_INDEX_STRIDE === 0) groups.push([]);
    groups.at(-1)!.push(values[row]!);
  }
  return groups;
}

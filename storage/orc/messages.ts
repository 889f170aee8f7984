// The Protocol Buffers messages of the ORC specification, version 1, under its names and field numbers.
import { PbfWriter } from 'pbf';
import type { TableColumn } from '../table.js';
import { ROW_INDEX_STRIDE, type RowIndexEntry } from './column-streams.js';
import { type Statistics, writeStatistics } from './statistics.js';

export const MAGIC = 'ORC';

const STRUCT = 12;
export const TYPE_KINDS: Record<TableColumn['type'], number> = {
  int32: 3,
  int64: 4,
  float64: 6,
  constantText: 7,
  blob: 8,
};
const DIRECT = 0;
const NO_COMPRESSION = 0;
const FILE_VERSION = [0, 12];
/** The code that Apache's readers give to a writer they don't know. No code at all would claim to be their Java writer. */
const UNREGISTERED_WRITER = 2 ** 31 - 1;
/** Other writers count from 6. Readers distrust the statistics of lower versions. */
const WRITER_VERSION = 6;

export interface StreamInformation {
  kind: number;
  column: number;
  length: number;
}

export interface StripeInformation {
  offset: number;
  indexLength: number;
  dataLength: number;
  footerLength: number;
  rows: number;
  /** For each column, from the root. */
  statistics: Statistics[];
}

function message(write: (out: PbfWriter) => void): Uint8Array {
  const out = new PbfWriter();
  write(out);
  return out.finish();
}

const nested = (out: PbfWriter, field: number, write: () => void): void =>
  out.writeMessage(field, write, undefined);

/** A message whose fields 1, 2, … are all unsigned numbers. */
function writeNumbers(numbers: number[], out: PbfWriter): void {
  numbers.forEach((number, at) => out.writeVarintField(at + 1, number));
}

export const rowIndex = (entries: readonly RowIndexEntry[]): Uint8Array =>
  message((out) => {
    for (const { positions, statistics } of entries) {
      nested(out, 1, () => {
        out.writePackedVarint(1, positions);
        out.writeMessage(2, writeStatistics, statistics);
      });
    }
  });

export const stripeFooter = (streams: readonly StreamInformation[], columnCount: number): Uint8Array =>
  message((out) => {
    for (const { kind, column, length } of streams) out.writeMessage(1, writeNumbers, [kind, column, length]);
    for (let column = 0; column < columnCount; column++) out.writeMessage(2, writeNumbers, [DIRECT]);
  });

export const metadata = (stripes: readonly StripeInformation[]): Uint8Array =>
  message((out) => {
    for (const { statistics } of stripes) {
      nested(out, 1, () => statistics.forEach((column) => out.writeMessage(1, writeStatistics, column)));
    }
  });

export const footer = (file: {
  contentLength: number;
  stripes: readonly StripeInformation[];
  columns: readonly TableColumn[];
  statistics: readonly Statistics[];
}): Uint8Array =>
  message((out) => {
    const { contentLength, stripes, columns, statistics } = file;
    writeNumbers([MAGIC.length, contentLength], out);
    for (const { offset, indexLength, dataLength, footerLength, rows } of stripes) {
      out.writeMessage(3, writeNumbers, [offset, indexLength, dataLength, footerLength, rows]);
    }
    nested(out, 4, () => {
      const subtypes = columns.map((_, at) => at + 1);
      out.writeVarintField(1, STRUCT);
      out.writePackedVarint(2, subtypes);
      for (const { name } of columns) out.writeStringField(3, name);
    });
    for (const { type } of columns) out.writeMessage(4, writeNumbers, [TYPE_KINDS[type]]);
    out.writeVarintField(6, statistics[0]!.count);
    for (const column of statistics) out.writeMessage(7, writeStatistics, column);
    out.writeVarintField(8, ROW_INDEX_STRIDE);
    out.writeVarintField(9, UNREGISTERED_WRITER);
    out.writeStringField(12, 'tilehouse');
  });

export const postScript = (footerLength: number, metadataLength: number): Uint8Array =>
  message((out) => {
    writeNumbers([footerLength, NO_COMPRESSION], out);
    out.writePackedVarint(4, FILE_VERSION);
    out.writeVarintField(5, metadataLength);
    out.writeVarintField(6, WRITER_VERSION);
    out.writeStringField(8000, MAGIC);
  });

import type { CreateTableWriter } from '../table.js';
import { encodeColumn, encodeRoot, STREAM_KINDS } from './column-streams.js';
import * as messages from './messages.js';
import { joinStatistics, statisticsOf } from './statistics.js';

const STATISTICS_KINDS = {
  int32: 'integer',
  int64: 'integer',
  float64: 'double',
  constantText: 'string',
  blob: 'binary',
} as const;

/** Writes version 1 ORC, uncompressed, a stripe for each row group. Blobs reach the disk without a copy. */
export const createOrcWriter: CreateTableWriter = (file, columns) => {
  const stripes: messages.StripeInformation[] = [];
  file.append(Buffer.from(messages.MAGIC));
  return {
    append({ rows, values }) {
      const encoded = [
        encodeRoot(rows),
        ...columns.map(({ name, type }) => encodeColumn(type, values[name]!, rows)),
      ];
      const streams: messages.StreamInformation[] = [];
      const blobOffsets: number[] = [];
      const appendStream = (kind: number, column: number, pieces: readonly Uint8Array[]): void => {
        const start = file.offset;
        const holdsBlobs = kind === STREAM_KINDS.data && columns[column - 1]?.type === 'blob';
        for (const piece of pieces) {
          if (holdsBlobs) blobOffsets.push(file.offset);
          file.append(piece);
        }
        streams.push({ kind, column, length: file.offset - start });
      };

      const offset = file.offset;
      for (const [column, { entries }] of encoded.entries()) {
        appendStream(STREAM_KINDS.rowIndex, column, [messages.rowIndex(entries)]);
      }
      const indexLength = file.offset - offset;
      for (const [column, { streams }] of encoded.entries()) {
        for (const { kind, pieces } of streams) appendStream(kind, column, pieces);
      }
      const dataLength = file.offset - offset - indexLength;
      const footer = messages.stripeFooter(streams, encoded.length);
      file.append(footer);

      const statistics = encoded.map(({ entries }) =>
        entries.map((entry) => entry.statistics).reduce(joinStatistics),
      );
      stripes.push({ offset, indexLength, dataLength, footerLength: footer.length, rows, statistics });
      return blobOffsets;
    },

    finish() {
      const kinds = ['struct' as const, ...columns.map(({ type }) => STATISTICS_KINDS[type])];
      const statistics = kinds.map((kind, column) =>
        stripes.map((stripe) => stripe.statistics[column]!).reduce(joinStatistics, statisticsOf(kind, [])),
      );
      const metadata = messages.metadata(stripes);
      const footer = messages.footer({ contentLength: file.offset, stripes, columns, statistics });
      const postScript = messages.postScript(footer.length, metadata.length);
      for (const piece of [metadata, footer, postScript, Uint8Array.of(postScript.length)])
        file.append(piece);
    },
  };
};

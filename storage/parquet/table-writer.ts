import type { ColumnChunk, RowGroup as ParquetRowGroup, SchemaElement } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { FileWriter } from '../file-writer.js';
import type { TableColumn, TableWriter, TextColumn, VectorColumn } from '../table.js';
import { appendColumnChunk, type ParquetValues } from './column-chunk.js';

type Column = TableColumn | TextColumn | VectorColumn;

const MAGIC = Buffer.from('PAR1');

const physicalTypes = {
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  float64: { type: 'DOUBLE' },
  constantText: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  blob: { type: 'BYTE_ARRAY' },
  vector: { type: 'FLOAT' },
} as const satisfies Record<Column['type'], Partial<SchemaElement>>;

function schemaOf({ name, type }: Column): SchemaElement[] {
  const leaf = { name, repetition_type: 'REQUIRED', ...physicalTypes[type] } as const;
  if (type !== 'vector') return [leaf];
  return [
    { name, repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { ...leaf, name: 'element' },
  ];
}

/**
 * Writes version 1 Parquet, uncompressed, which every reader opens. hyparquet-writer encodes the page headers and
 * the footer. The pages are laid out here, so that blobs reach the disk without a copy and their offsets are known.
 */
export const createParquetWriter = (
  file: FileWriter,
  columns: readonly Column[],
): TableWriter<ParquetValues> => {
  const rowGroups: ParquetRowGroup[] = [];
  file.append(MAGIC);
  return {
    append({ rows, values }) {
      const start = file.offset;
      const blobOffsets: number[] = [];
      const chunks = columns.map(({ name, type }): ColumnChunk => {
        const chunkStart = file.offset;
        const pages = appendColumnChunk(file, type, values[name]!, rows, blobOffsets);
        const size = BigInt(file.offset - chunkStart);
        return {
          file_offset: BigInt(chunkStart),
          meta_data: {
            num_values: BigInt(rows),
            ...pages,
            type: physicalTypes[type].type,
            path_in_schema: schemaOf({ name, type }).map((element) => element.name),
            codec: 'UNCOMPRESSED',
            total_uncompressed_size: size,
            total_compressed_size: size,
          },
        };
      });
      rowGroups.push({
        columns: chunks,
        num_rows: BigInt(rows),
        total_byte_size: BigInt(file.offset - start),
      });
      return blobOffsets;
    },

    finish() {
      const footer = new ByteWriter();
      const metadata = {
        version: 1,
        // Readers distrust statistics unless this has the form "name version number".
        created_by: 'tilehouse version 1.0.0',
        schema: [{ name: 'root', num_children: columns.length }, ...columns.flatMap(schemaOf)],
        num_rows: rowGroups.reduce((sum, group) => sum + group.num_rows, 0n),
        row_groups: rowGroups,
        metadata_length: 0,
      };
      writeMetadata(footer, metadata, Infinity);
      file.append(footer.getBytes());
      file.append(MAGIC);
    },
  };
};

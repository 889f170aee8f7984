import type { CreateTableWriter } from './table.js';

/** By name, which is also the file extension. */
export const tableFormats = {
  parquet: async () => (await import('./parquet/table-writer.js')).createParquetWriter,
  orc: async () => (await import('./orc/table-writer.js')).createOrcWriter,
} satisfies Record<string, () => Promise<CreateTableWriter>>;

export type Format = keyof typeof tableFormats;
export const FORMATS = Object.keys(tableFormats) as Format[];

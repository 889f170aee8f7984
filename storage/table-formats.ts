import type { CreateTableWriter, ReadTable } from './table.js';

/** By name, which is also the file extension. */
export const tableFormats = {
  parquet: async () => (await import('./parquet/table-writer.js')).createParquetWriter,
  orc: async () => (await import('./orc/table-writer.js')).createOrcWriter,
} satisfies Record<string, () => Promise<CreateTableWriter>>;

export type Format = keyof typeof tableFormats;
export const FORMATS = Object.keys(tableFormats) as Format[];

const tableReaders: Record<Format, () => Promise<ReadTable>> = {
  parquet: async () => (await import('./parquet/read-table.js')).readParquetTable,
  orc: async () => (await import('./orc/read-table.js')).readOrcTable,
};

/** In the format that the file's name states, which during a conversion may not be the store's. */
export const readTable: ReadTable = async function* (backend, file) {
  const format = FORMATS.find((name) => file.key.endsWith(`.${name}`))!;
  yield* (await tableReaders[format]())(backend, file);
};

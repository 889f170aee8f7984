import { type Allocate, allocateFresh } from '../../../storage/backend.js';
import type { QueryResult } from '../result.js';

export type Encoder = (result: QueryResult, allocate: Allocate) => AsyncIterable<Uint8Array>;

interface OutputFormatEntry {
  mediaType: string;
  extension: string;
  load(): Promise<Encoder>;
}

export const outputFormats = {
  json: {
    mediaType: 'application/json',
    extension: 'json',
    load: async () => (await import('./json.js')).encodeJson,
  },
  ndjson: {
    mediaType: 'application/x-ndjson',
    extension: 'ndjson',
    load: async () => (await import('./json.js')).encodeNdjson,
  },
  csv: { mediaType: 'text/csv', extension: 'csv', load: async () => (await import('./csv.js')).encodeCsv },
  arrow: {
    mediaType: 'application/vnd.apache.arrow.stream',
    extension: 'arrow',
    load: async () => (await import('./arrow.js')).encodeArrow,
  },
  parquet: {
    mediaType: 'application/vnd.apache.parquet',
    extension: 'parquet',
    load: async () => (await import('./parquet.js')).encodeParquet,
  },
  zip: {
    mediaType: 'application/zip',
    extension: 'zip',
    load: async () => (await import('./zip.js')).encodeZip,
  },
  table: {
    mediaType: 'text/plain',
    extension: 'txt',
    load: async () => (await import('./table.js')).encodeTable,
  },
} satisfies Record<string, OutputFormatEntry>;

export type OutputFormat = keyof typeof outputFormats;
export const OUTPUT_FORMATS = Object.keys(outputFormats) as OutputFormat[];

// A dynamic import costs a tenth of a plain query even when the module is loaded.
const loaded: Partial<Record<OutputFormat, Encoder>> = {};

export async function encodeResult(
  result: QueryResult,
  format: OutputFormat,
  allocate = allocateFresh,
): Promise<AsyncIterable<Uint8Array>> {
  return (loaded[format] ??= await outputFormats[format].load())(result, allocate);
}

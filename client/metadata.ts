import { type SqlResult, wholeResult } from './sql/json-result.js';
import type { OutputFormat } from './sql/query.js';
import type { SqlRow } from './sql/values.js';
import type { Abortable, Transport, Upload } from './transport.js';

/** Dates and times are ISO 8601 text. */
export type LabelValue = string | number | boolean | null;

export interface ImportMetadataOptions extends Abortable {
  /** Drop every label that is stored. By default the table is merged with them, by slide and column. */
  replace?: boolean | undefined;
  idColumn?: string | undefined;
  sheet?: string | undefined;
  encoding?: string | undefined;
  decimal?: 'point' | 'comma' | undefined;
  dateOrder?: 'dmy' | 'mdy' | undefined;
}

export interface ImportMetadataReport {
  sheet: string | null;
  idColumn: string;
  columns: { name: string; type: 'text' | 'integer' | 'number' | 'boolean' | 'date' | 'timestamp' }[];
  rows: number;
  matched: number;
  /** Ids that match no slide. Their rows are kept for slides that come later. */
  unmatched: string[];
  ambiguous: { id: string; slides: string[] }[];
  slidesWithoutRow: string[];
  /** Stored values that were overwritten with others. */
  changed: number;
  warnings: string[];
}

export class Metadata {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Imports the content of a CSV, TSV or xlsx file, or one object a row. */
  async import(
    table: Upload | string | SqlRow[],
    { signal, ...search }: ImportMetadataOptions = {},
  ): Promise<ImportMetadataReport> {
    const content = Array.isArray(table) ? { json: table } : { body: table };
    return this.#transport.json('v1/metadata', { method: 'PUT', ...content, search, signal });
  }

  /** The `metadata` table. */
  async read<Row = SqlRow>({ signal }: Abortable = {}): Promise<SqlResult<Row>> {
    return wholeResult(this.#transport, 'v1/metadata', { signal });
  }

  /** The same as the bytes of a file. */
  async export(
    format: Exclude<OutputFormat, 'zip'> = 'csv',
    { signal }: Abortable = {},
  ): Promise<Uint8Array<ArrayBuffer>> {
    return this.#transport.bytes('v1/metadata', { search: { format }, signal });
  }
}

import { checkChoice } from '../arguments.js';
import { encodeResult, type OutputFormat } from '../query/output/index.js';
import type { Store } from '../store.js';
import type { ImportMetadataOptions, ImportMetadataReport, MetadataSource } from './import.js';
import type { LabelColumn, LabelTable, LabelValue } from './labels.js';
import { idMatcher, resolveIds } from './match-ids.js';
import { labelResult } from './result.js';
import { labelsOf, slideIDsOf, storedLabels } from './stored.js';

export const METADATA_FORMATS = [
  'csv',
  'json',
  'ndjson',
  'parquet',
  'arrow',
  'table',
] as const satisfies OutputFormat[];
export type MetadataFormat = (typeof METADATA_FORMATS)[number];

export interface MetadataTable {
  /** The labels; `fileID` is not among them. */
  columns: LabelColumn[];
  rows: ({ fileID: string } & Record<string, LabelValue>)[];
}

/** The slides' labels: `store.metadata`. */
export class Metadata {
  readonly #store: Store;

  /** @internal */
  constructor(store: Store) {
    this.#store = store;
  }

  /** Reads labels from CSV, TSV, xlsx or objects, and commits all of them or none. */
  async import(source: MetadataSource, options: ImportMetadataOptions = {}): Promise<ImportMetadataReport> {
    return (await import('./import.js')).importLabels(this.#store, source, options);
  }

  /** One slide's labels by column; undefined if it has no row. */
  get(fileID: string): Promise<Record<string, LabelValue> | undefined> {
    return labelsOf(this.#store.storage, fileID);
  }

  /** Every row, ordered by id, those of slides that aren't stored included. */
  async read(): Promise<MetadataTable> {
    const { columns, rows } = await this.#table();
    return {
      columns: structuredClone(columns),
      rows: rows.map(({ fileID, values }) => ({
        fileID,
        ...Object.fromEntries(columns.map(({ name }, at) => [name, values[at]!])),
      })),
    };
  }

  /** The same as the bytes of a file. */
  async *export(format: MetadataFormat = 'csv'): AsyncGenerator<Uint8Array> {
    checkChoice('format', format, METADATA_FORMATS);
    yield* await encodeResult(labelResult(await this.#table()), format);
  }

  async #table(): Promise<LabelTable> {
    const { storage } = this.#store;
    return resolveIds(await storedLabels(storage), idMatcher(await slideIDsOf(storage)));
  }
}

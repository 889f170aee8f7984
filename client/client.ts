import type { RecordBatch, Table } from 'apache-arrow';
import { Annotations } from './annotations.js';
import { arrowBatches, arrowTable } from './arrow.js';
import type { Dataset } from './dataset/dataset.js';
import { bagDataset, patchDataset, type PatchDatasetOptions, type PatchRow } from './dataset/queries.js';
import type { FeatureBatch } from './feature-batches.js';
import { Features } from './features.js';
import { Images } from './images.js';
import { Jobs } from './jobs.js';
import { Matrices } from './matrices.js';
import { Metadata } from './metadata.js';
import { Models } from './models.js';
import { Reconstructions } from './reconstructions.js';
import { Session } from './session.js';
import { type Raster, Slides } from './slides.js';
import { resultParts, resultRows, type SqlResult, wholeResult } from './sql/json-result.js';
import { type OutputFormat, queryCall, type SqlOptions } from './sql/query.js';
import type { SqlRow } from './sql/values.js';
import { type ClientOptions, Transport } from './transport.js';

/** A client of the server at `url`, which in a page may be relative. Nothing is sent until it is used. */
export const connect = (url: string | URL, options: ClientOptions = {}): Client =>
  new Client(new Transport(url, options));

export class Client {
  readonly slides: Slides;
  readonly features: Features;
  readonly annotations: Annotations;
  readonly metadata: Metadata;
  readonly images: Images;
  readonly models: Models;
  readonly reconstructions: Reconstructions;
  readonly matrices: Matrices;
  readonly jobs: Jobs;
  readonly session: Session;
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
    this.slides = new Slides(transport);
    this.features = new Features(transport);
    this.annotations = new Annotations(transport);
    this.metadata = new Metadata(transport);
    this.images = new Images(transport);
    this.models = new Models(transport);
    this.reconstructions = new Reconstructions(transport);
    this.matrices = new Matrices(transport);
    this.jobs = new Jobs(transport);
    this.session = new Session(transport);
  }

  /** Runs one SELECT and gives the whole result. */
  async sql<Row = SqlRow>(sql: string, options: SqlOptions = {}): Promise<SqlResult<Row>> {
    return wholeResult(this.#transport, 'v1/sql', queryCall(sql, options));
  }

  /** Its rows as they arrive. Leaving early cancels the query. */
  sqlRows<Row = SqlRow>(sql: string, options: SqlOptions = {}): AsyncGenerator<Row> {
    return resultRows(this.#transport, 'v1/sql', queryCall(sql, options));
  }

  /** Its rows in parts as they arrive, each with the columns. A result without rows has one part. */
  sqlParts<Row = SqlRow>(sql: string, options: SqlOptions = {}): AsyncGenerator<SqlResult<Row>> {
    return resultParts(this.#transport, 'v1/sql', queryCall(sql, options));
  }

  /** The whole result as an Arrow table. */
  async sqlArrow(sql: string, options: SqlOptions = {}): Promise<Table> {
    return arrowTable(this.#transport, 'v1/sql', queryCall(sql, options));
  }

  /** Its Arrow batches as they arrive. */
  sqlBatches(sql: string, options: SqlOptions = {}): AsyncGenerator<RecordBatch> {
    return arrowBatches(this.#transport, 'v1/sql', queryCall(sql, options));
  }

  /** The bytes of a file, as they arrive. */
  sqlBytes(sql: string, format: OutputFormat, options: SqlOptions = {}): AsyncGenerator<Uint8Array> {
    return this.#transport.chunks('v1/sql', { ...queryCall(sql, options), search: { format } });
  }

  /** The pixels of the patches that a query gives as `fileID`, `x`, `y`, `width` and `height`. */
  patchDataset<Row extends PatchRow = PatchRow & SqlRow>(
    sql: string,
    options: PatchDatasetOptions = {},
  ): Promise<Dataset<Row, Raster>> {
    return patchDataset(this, sql, options);
  }

  /** For multiple-instance learning: all the vectors in `set` of each slide that a query gives as `fileID`. */
  bagDataset<Row extends { fileID: string } = { fileID: string } & SqlRow>(
    set: string,
    sql: string,
    options: SqlOptions = {},
  ): Promise<Dataset<Row, FeatureBatch>> {
    return bagDataset(this, set, sql, options);
  }
}

import { type AuditEntry, type AuditSelection, readAuditLog } from '../storage/audit-log.js';
import { checkLayout, type Layout, readLayout } from '../storage/layout.js';
import { storeLocation } from '../storage/location.js';
import { openBackend } from '../storage/open-backend.js';
import { Storage } from '../storage/storage.js';
import { type Format, FORMATS } from '../storage/table-formats.js';
import { type Scheme, SCHEMES } from '../storage/tiles/schemes.js';
import type { VerifyReport } from '../storage/verify.js';
import { Tokens } from './access/tokens.js';
import { Annotations } from './annotations/annotations.js';
import { checkChoice, checkWhole } from './arguments.js';
import type { SparkOptions } from './cluster/settings.js';
import { Features } from './features/features.js';
import { Images } from './images/images.js';
import type { ConvertOptions, ConvertReport } from './items/convert.js';
import { removeItem, type RemoveOptions } from './items/remove.js';
import { localTaskRunner, type TaskRunner } from './jobs/task-runner.js';
import { Matrices } from './matrices/matrices.js';
import { Metadata } from './metadata/index.js';
import { Models } from './models/models.js';
import { QueryEngine } from './query/engine.js';
import { OUTPUT_FORMATS, type OutputFormat } from './query/output/index.js';
import type { SqlParameters } from './query/result.js';
import { type SqlRow, toRow } from './query/rows.js';
import { checkHeldRows } from './query/size.js';
import { Reconstructions } from './recon/reconstructions.js';
import { describeSlide, type SlideInfo } from './slides/details.js';
import type { IngestOptions, IngestReport } from './slides/ingest/ingest.js';
import type { WatchOptions } from './slides/ingest/watch/watch.js';
import { listSlides, requireSlide } from './slides/lookup.js';
import type { Slide } from './slides/slide.js';

export interface StoreOptions {
  /** For a new store; `single` by default. An existing store of another scheme is refused. */
  scheme?: Scheme | undefined;
  /** For a new store; `parquet` by default. An existing store of another format is refused. */
  format?: Format | undefined;
  /** The time that one query may compute for. 60 s by default. */
  sqlTimeoutMs?: number | undefined;
  /** The memory that one query may use. 2 GiB by default. */
  sqlMemoryBytes?: number | undefined;
  /** How many queries DuckDB runs at once; others wait. One a core by default, but from 4 to 16. */
  sqlConcurrency?: number | undefined;
  /** A Spark master, alone or with settings, to run tasks on instead of this machine's cores. */
  spark?: string | SparkOptions | undefined;
}

export interface SqlOptions {
  params?: SqlParameters | undefined;
  /** Cancels the query. */
  signal?: AbortSignal | undefined;
}

export interface SqlResult {
  columns: { name: string; type: string }[];
  rows: SqlRow[];
}

export interface VerifyOptions {
  /** Also clear away what interrupted writers left, and rebuild the catalog and damaged or lost indexes. */
  repair?: boolean | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

/**
 * Opens the store in a folder, or at an address such as `s3://bucket/prefix`: by default `TILEHOUSE_STORE`, else
 * `./tilehouse-data`. Where there is none yet, it reads as empty, and the first ingest makes it.
 */
export async function openStore(location?: string, options: StoreOptions = {}): Promise<Store> {
  checkChoice('scheme', options.scheme, SCHEMES);
  checkChoice('format', options.format, FORMATS);
  const backend = openBackend(storeLocation(location));
  const layout = await readLayout(backend);
  if (layout) checkLayout(backend, layout, options);
  const store = new Store(new Storage(backend), options);
  if (options.spark === undefined) return store;
  const { sparkTaskRunner } = await import('./cluster/spark-runner.js');
  store.runner = await sparkTaskRunner(options.spark).catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  return store;
}

export class Store {
  readonly #poolOptions = { background: false };
  /** @internal */
  readonly storage: Storage;
  /** @internal */
  runner: TaskRunner = localTaskRunner(this.#poolOptions);
  /** @internal The layout to give the store, if this process is the one to make it. */
  readonly wishedLayout: Partial<Layout>;
  /** @internal */
  readonly queries: QueryEngine;
  /** Feature sets: vectors for the patches of slides. */
  readonly features: Features = new Features(this);
  /** Image sets: folders of labelled images. */
  readonly images: Images = new Images(this);
  /** Images and volumes that were computed from measurements. */
  readonly reconstructions: Reconstructions = new Reconstructions(this);
  /** Sets of measurement matrices, for single-pixel cameras. */
  readonly matrices: Matrices = new Matrices(this);
  /** The slides' labels. */
  readonly metadata: Metadata = new Metadata(this);
  /** Ridge and logistic models, with their predictions. */
  readonly models: Models = new Models(this);
  /** Shapes drawn on slides, in layers. */
  readonly annotations: Annotations = new Annotations(this);
  /** Who may use the store's servers. */
  readonly tokens: Tokens = new Tokens(this);

  /** @internal */
  constructor(
    storage: Storage,
    { scheme, format, sqlTimeoutMs = 60_000, sqlMemoryBytes = 2 ** 31, sqlConcurrency }: StoreOptions,
  ) {
    checkWhole({ sqlTimeoutMs, sqlMemoryBytes, sqlConcurrency: sqlConcurrency ?? 1 }, 1);
    this.storage = storage;
    this.wishedLayout = { scheme, format };
    this.queries = new QueryEngine(
      storage,
      { timeoutMs: sqlTimeoutMs, memoryBytes: sqlMemoryBytes },
      this.#poolOptions,
      sqlConcurrency,
    );
  }

  get location(): string {
    return this.storage.backend.location;
  }

  /** The scheme and format; undefined until something has been written. */
  layout(): Promise<Layout | undefined> {
    return readLayout(this.storage.backend);
  }

  /** Ingests slide files, and the slides in folders. A file that fails is in the report, and stops no other. */
  async ingest(paths: string | readonly string[], options: IngestOptions = {}): Promise<IngestReport> {
    return (await import('./slides/ingest/ingest.js')).ingest(this, [paths].flat(), options);
  }

  /** Ingests the slides in folders, and those that arrive later, each once it is whole. Ends when `signal` aborts. */
  async watch(folders: string | readonly string[], options: WatchOptions): Promise<void> {
    return (await import('./slides/ingest/watch/watch.js')).watch(this, [folders].flat(), options);
  }

  /** Every slide, ordered by id. */
  async listSlides(): Promise<SlideInfo[]> {
    return (await listSlides(this.storage)).map(describeSlide);
  }

  /** Throws NotFoundError if there is no such slide. */
  async slide(fileID: string): Promise<Slide> {
    const { Slide } = await import('./slides/slide.js');
    return new Slide({ storage: this.storage, manifest: await requireSlide(this.storage, fileID) });
  }

  /** Removes an item of any kind. Throws ConflictError if it has features or annotations, unless those are to go too. */
  remove(id: string, options: RemoveOptions = {}): Promise<void> {
    return removeItem(this.storage, id, options);
  }

  /** Changes the scheme or format, item by item, while the store stays in use. Tiles and values don't change. */
  async convert(options: ConvertOptions = {}): Promise<ConvertReport> {
    // What this handle was opened with no longer binds its ingests.
    if (options.scheme) delete this.wishedLayout.scheme;
    if (options.format) delete this.wishedLayout.format;
    return (await import('./items/convert.js')).convert(this, options);
  }

  /** Runs one SELECT and gives the whole result. */
  async sql(sql: string, { params = [], signal }: SqlOptions = {}): Promise<SqlResult> {
    const { columns, batches } = await this.queries.run({ sql, params }, signal);
    const rows: SqlRow[] = [];
    for await (const batch of batches) {
      checkHeldRows(rows.length + batch.length);
      for (const values of batch) rows.push(toRow(columns, values));
    }
    return { columns: columns.map(({ name, sqlType }) => ({ name, type: sqlType })), rows };
  }

  /** Runs one SELECT and gives its rows as they are consumed. */
  async *sqlRows(sql: string, { params = [], signal }: SqlOptions = {}): AsyncGenerator<SqlRow> {
    const { columns, batches } = await this.queries.run({ sql, params }, signal);
    for await (const batch of batches) for (const values of batch) yield toRow(columns, values);
  }

  /** Runs one SELECT and gives its result as the bytes of a file, as they are consumed. */
  async *sqlBytes(
    sql: string,
    format: OutputFormat,
    { params = [], signal }: SqlOptions = {},
  ): AsyncGenerator<Uint8Array> {
    checkChoice('format', format, OUTPUT_FORMATS);
    yield* await this.queries.encode({ sql, params }, format, { signal });
  }

  /** Reads every stored byte against its checksum, and with `repair` rebuilds what follows from other files. */
  async verify(options: VerifyOptions = {}): Promise<VerifyReport> {
    return (await import('./repair/verify-store.js')).verifyStore(this, options);
  }

  /** The audit log, oldest first: every change, and reads and refusals in sums. */
  auditLog(selection: AuditSelection = {}): AsyncGenerator<AuditEntry> {
    return readAuditLog(this.storage.backend, selection);
  }

  /** @internal Starts the workers of queries and tasks at a lower priority from now on. A server calls it. */
  giveWayToTiles(): void {
    this.#poolOptions.background = true;
  }

  /** Stops the store's workers and closes its files. A program that forgets to still exits. */
  async close(): Promise<void> {
    this.features.close();
    this.queries.close();
    await this.runner.close();
    await this.storage.close();
  }
}

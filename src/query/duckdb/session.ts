import { sep } from 'node:path';
import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBInstance,
  type DuckDBPreparedStatement,
  ResultReturnType,
} from '@duckdb/node-api';
import { ConflictError, LimitError, messageOf, QueryError, TilehouseError } from '../../../storage/errors.js';
import { openBackend } from '../../../storage/open-backend.js';
import { Storage } from '../../../storage/storage.js';
import { BUNDLES_FOLDER } from '../../../storage/tiles/index-bundles.js';
import { QUERIED_TREES } from '../../../storage/trees.js';
import { type Batch, primed, type Query, type QueryResult, slideChanged } from '../result.js';
import { ArrayScans } from './array-scans.js';
import { Budget, outOfMemory } from './budget.js';
import { Callbacks } from './callbacks.js';
import { Coverage } from './coverage.js';
import { IndexFiles } from './index-files.js';
import { onlyCarriesBytes } from './late-bytes.js';
import { bindParameters } from './parameters.js';
import { readResult } from './read-result.js';
import { tableReferences } from './references.js';
import { defineRelations, KNOWN_COLUMNS } from './relations/index.js';
import { SlideSnapshot } from './snapshot.js';
import { literalPattern } from './stored-files.js';
import { withColumnHint } from './suggest.js';
import { parseSelect, quoteText } from './syntax.js';
import { TileBytes } from './tile-bytes.js';
import { TissueMasks } from './tissue-masks.js';
import type { QueryLimits } from './worker.js';

const MAX_ATTEMPTS = 5;

/** A DuckDB that can see a store's narrow tables and nothing else. It runs one query at a time. */
export class Session {
  readonly #callbacks = new Callbacks();
  readonly #tileBytes: TileBytes;
  readonly #tissueMasks: TissueMasks;
  readonly #coverage: Coverage;
  readonly #arrayScans: ArrayScans;
  #statement: DuckDBPreparedStatement | undefined;

  private constructor(
    private readonly connection: DuckDBConnection,
    private readonly storage: Storage,
    private readonly limits: QueryLimits,
    private readonly indexFiles: IndexFiles,
  ) {
    this.#tileBytes = new TileBytes(connection, storage, this.#callbacks);
    this.#arrayScans = new ArrayScans(connection, storage.backend, this.#callbacks);
    this.#coverage = new Coverage(connection, storage.backend, this.#callbacks);
    this.#tissueMasks = new TissueMasks(connection, storage.backend, this.#callbacks);
  }

  static async open(location: string, limits: QueryLimits): Promise<Session> {
    const storage = new Storage(openBackend(location));
    const { backend } = storage;
    const folders = backend.remote
      ? [backend.remote.copies.folder]
      : await Promise.all([...QUERIED_TREES, BUNDLES_FOLDER].map((tree) => backend.localPath(tree)));
    const allowed = folders.flatMap((folder) => [folder + sep, literalPattern(folder + sep)]);
    const instance = await DuckDBInstance.create(':memory:');
    const connection = await instance.connect();
    await connection.run(`
      SET memory_limit = '${Math.ceil(limits.memoryBytes / 1024)}KiB';
      SET temp_directory = '';
      SET TimeZone = 'UTC';
      SET autoinstall_known_extensions = false;
      SET autoload_known_extensions = false;
      SET allowed_directories = [${allowed.map(quoteText).join(', ')}];
      SET enable_external_access = false;
      SET lock_configuration = true`);
    const indexFiles = new IndexFiles(await instance.connect(), backend, limits.timeoutMs);
    return new Session(connection, storage, limits, indexFiles);
  }

  async run(query: Query): Promise<QueryResult> {
    const budget = new Budget(this.limits);
    for (let attempt = 1; ; attempt++) {
      const slides = new SlideSnapshot(this.storage);
      try {
        const { columns, batches } = await this.#start(query, slides, budget);
        return { columns, batches: await primed(this.#explaining(batches, slides)) };
      } catch (error) {
        // Until the first row has left, losing a file to a writer only means starting again.
        const explained = await this.#explain(error, slides);
        if (!(explained instanceof ConflictError) || attempt === MAX_ATTEMPTS) throw explained;
      }
    }
  }

  async #start(query: Query, slides: SlideSnapshot, budget: Budget): Promise<QueryResult> {
    const callbacks = this.#callbacks;
    const prepare = (): Promise<DuckDBPreparedStatement> => budget.spend(this.#prepare(query, slides));
    const result = await budget.spend((await prepare()).stream());

    async function* chunks(): AsyncGenerator<DuckDBDataChunk> {
      for (let chunk; (chunk = await budget.spend(result.fetchChunk())) && chunk.rowCount > 0;) yield chunk;
      if (result.returnType !== ResultReturnType.INVALID) return;
      // The binding ends a failed stream like a finished one, and keeps the cause to itself. An unstreamed run throws it.
      if (!callbacks.failure) await budget.spend((await prepare()).run());
      throw new Error('The query failed part-way, and did not fail again when repeated.');
    }
    return readResult(result, chunks(), this.#tileBytes);
  }

  async #prepare({ sql, params }: Query, slides: SlideSnapshot): Promise<DuckDBPreparedStatement> {
    const { connection, storage } = this;
    const tileBytes = this.#tileBytes;
    // Each query's tables live in a transaction that is never committed.
    await connection.run('ROLLBACK').catch(() => undefined);
    this.#statement?.destroySync();
    this.#statement = undefined;
    storage.backend.remote?.copies.letGo();
    this.#callbacks.failure = undefined;
    tileBytes.reset();
    this.#arrayScans.reset();
    const root = await parseSelect(connection, sql);
    const references = tableReferences(root);
    const lateBytes = onlyCarriesBytes(root);
    await defineRelations(
      {
        connection,
        storage,
        slides,
        sql,
        root,
        params,
        tissueMasks: this.#tissueMasks,
        tileBytes,
        indexFiles: this.indexFiles,
        arrayScans: this.#arrayScans,
        lateBytes,
      },
      references,
    );
    await this.#coverage.define(root, slides);
    this.#statement = await connection.prepare(sql);
    bindParameters(this.#statement, params);
    return this.#statement;
  }

  async *#explaining(batches: AsyncIterable<Batch>, slides: SlideSnapshot): AsyncGenerator<Batch> {
    try {
      yield* batches;
    } catch (error) {
      throw await this.#explain(error, slides);
    } finally {
      this.storage.backend.remote?.copies.letGo();
    }
  }

  /** What DuckDB threw, as the user should read it. */
  async #explain(error: unknown, slides: SlideSnapshot): Promise<TilehouseError> {
    if (error instanceof LimitError || error instanceof QueryError) return error;
    if (await slides.isStale()) return slideChanged();
    const cause = this.#callbacks.failure ?? error;
    if (cause instanceof TilehouseError) return cause;
    const message = messageOf(cause)
      .replace(/^Failed to extract statements: /, '')
      .replace(/^Invalid Input Error: (?=Slide "|\w+ of patches)/, '');
    if (message.startsWith('Out of Memory Error')) return outOfMemory(this.limits);
    return new QueryError(
      withColumnHint(message, KNOWN_COLUMNS).replaceAll(this.storage.backend.location, '<store>'),
    );
  }
}

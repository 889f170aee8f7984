import { availableParallelism } from 'node:os';
import type { Allocate } from '../../storage/backend.js';
import { QueryError, QueryLimitError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import { Slots } from '../jobs/slots.js';
import { WorkerCrash } from '../jobs/worker.js';
import { type PoolOptions, WorkerPool } from '../jobs/worker-pool.js';
import type { QueryLimits, QueryWorker } from './duckdb/worker.js';
import { encodeResult, type OutputFormat } from './output/index.js';
import { parsePlainQuery } from './plain/parse.js';
import { runPlainQuery } from './plain/run.js';
import { type Batch, primed, type Query, type QueryResult, type ResultColumn } from './result.js';
import { checkQuerySize } from './size.js';

/** Queries that DuckDB runs at once; more wait their turn. A slow download holds one, so there are some to spare. */
const DEFAULT_CONCURRENCY = Math.max(4, Math.min(16, availableParallelism()));

interface EncodeOptions {
  signal?: AbortSignal | undefined;
  allocate?: Allocate | undefined;
  /** Awaited before any work on the query, so that a server can make it wait, or refuse it. */
  admit?: (engine: 'plain' | 'duckdb') => Promise<void>;
}

/**
 * Answers plain tile queries here, and every other in a child process with a DuckDB of its own. A heavy query
 * then takes no thread from tile requests, and one that is cancelled or over its limits is simply killed.
 */
export class QueryEngine {
  readonly #pool: WorkerPool<QueryWorker>;

  constructor(
    private readonly storage: Storage,
    private readonly limits: QueryLimits,
    poolOptions: PoolOptions,
    readonly concurrency = DEFAULT_CONCURRENCY,
  ) {
    const script = 'src/query/duckdb/worker.js';
    this.#pool = new WorkerPool(script, 'process', new Slots(concurrency), poolOptions);
  }

  /** The result as values. It must be read to its end, or its iterator closed. */
  async run(query: Query, signal?: AbortSignal): Promise<QueryResult> {
    const plain = await this.#runPlain(query, { signal });
    if (plain) return plain;
    const { columns, parts } = await this.#runInWorker<Batch>(query, undefined, signal);
    return { columns, batches: parts };
  }

  /** The result as the bytes of a file. */
  async encode(
    query: Query,
    format: OutputFormat,
    options: EncodeOptions = {},
  ): Promise<AsyncIterable<Uint8Array>> {
    const { signal, allocate, admit } = options;
    const plain = await this.#runPlain(query, options);
    if (plain) return primed(await encodeResult(plain, format, allocate));
    await admit?.('duckdb');
    return (await this.#runInWorker<Uint8Array>(query, format, signal)).parts;
  }

  close(): void {
    this.#pool.close();
  }

  async #runPlain(
    query: Query,
    { signal, allocate, admit }: EncodeOptions,
  ): Promise<QueryResult | undefined> {
    signal?.throwIfAborted();
    checkQuerySize(query);
    const plain = parsePlainQuery(query);
    if (plain) await admit?.('plain');
    const result = plain && (await runPlainQuery(this.storage, plain, allocate));
    return result && signal ? { ...result, batches: untilAborted(result.batches, signal) } : result;
  }

  async #runInWorker<Part>(
    query: Query,
    format: OutputFormat | undefined,
    signal: AbortSignal | undefined,
  ): Promise<{ columns: ResultColumn[]; parts: AsyncIterable<Part> }> {
    const pool = this.#pool;
    const request = { store: this.storage.backend.location, limits: this.limits, query, format };
    let columns: ResultColumn[] = [];

    async function* parts(): AsyncGenerator<Part> {
      const worker = await pool.acquire(signal);
      let reusable = false;
      try {
        columns = await worker.call('start', request, { signal });
        for (let part; (part = await worker.call('next', undefined, { signal }));) yield part as Part;
        reusable = true;
      } catch (error) {
        reusable = error instanceof QueryError;
        if (!(error instanceof WorkerCrash)) throw error;
        throw new QueryLimitError(
          `The query's process ended (${error.message}), most likely for lack of memory. Ask for less at once.`,
        );
      } finally {
        if (!reusable) worker.stop();
        pool.release(worker);
      }
    }
    const started = await primed(parts());
    return { columns, parts: started };
  }
}

async function* untilAborted<T>(items: AsyncIterable<T>, signal: AbortSignal): AsyncGenerator<T> {
  for await (const item of items) {
    signal.throwIfAborted();
    yield item;
  }
}

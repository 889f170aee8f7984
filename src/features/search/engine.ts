import { availableParallelism } from 'node:os';
import { ConflictError, messageOf } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { checkChoice } from '../../arguments.js';
import { Slots } from '../../jobs/slots.js';
import { type CallOptions, Worker, WorkerCrash } from '../../jobs/worker.js';
import { WorkerPool } from '../../jobs/worker-pool.js';
import { withPaths } from '../../images/features/paths.js';
import type { QueryEngine } from '../../query/engine.js';
import { requireDimension, requireSet } from '../sets.js';
import { type Metric, METRICS, type SearchOptions, type SearchResult, toRequest } from './request.js';
import type { IndexReport, IndexRequest } from './update-index.js';
import type { SearchWorker } from './worker.js';

const SCRIPT = 'src/features/search/worker.js';
/** Each thread has a cache of its own, so there are few; two at least, so that a long search holds up no other. */
const THREADS = Math.max(2, Math.min(4, availableParallelism() >> 1));
const MAX_ATTEMPTS = 5;
const RETRY_MS = 60_000;

export interface IndexOptions extends CallOptions {
  /** `cosine` by default. Each metric has an index of its own. */
  metric?: Metric | undefined;
}

/** Keeps searches off the thread that serves tiles, and brings an index up to date when a search finds it behind. */
export class SearchEngine {
  readonly #pool = new WorkerPool<SearchWorker>(SCRIPT, 'thread', new Slots(THREADS));
  readonly #builders = new Set<Worker<SearchWorker>>();
  #updating: Promise<void> | undefined;
  readonly #failedMs = new Map<string, number>();
  #closed = false;

  constructor(
    private readonly storage: Storage,
    private readonly queries: QueryEngine,
  ) {}

  /** The update that runs in the background, if there is one. It never fails. */
  get updating(): Promise<void> | undefined {
    return this.#updating;
  }

  async search(set: string, options: SearchOptions): Promise<SearchResult> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#search(set, options);
      } catch (error) {
        // A writer came between the condition and the search.
        const wasOvertaken = error instanceof ConflictError && attempt < MAX_ATTEMPTS;
        const lostWorker = error instanceof WorkerCrash && attempt === 1 && !this.#closed;
        if (!wasOvertaken && !lostWorker) throw error;
      }
    }
  }

  async #search(set: string, options: SearchOptions): Promise<SearchResult> {
    const { where, params = [], signal } = options;
    const request = { ...toRequest(set, options), store: this.storage.backend.location };
    if (where?.trim()) {
      await requireSet(this.storage, set);
      const { passingRows } = await import('./condition.js');
      request.passing = await passingRows(this.storage, this.queries, set, { sql: where, params }, signal);
    }
    const worker = await this.#pool.acquire(signal);
    try {
      const { result, behind, hasImages } = await worker.call('search', request, { signal });
      if (behind) this.#updateInBackground(set, request.metric);
      return hasImages ? { ...result, matches: await withPaths(this.storage, result.matches) } : result;
    } finally {
      this.#pool.release(worker);
    }
  }

  async index(set: string, { metric = 'cosine', ...options }: IndexOptions): Promise<IndexReport> {
    checkChoice('metric', metric, METRICS);
    await requireDimension(this.storage, set);
    return this.#update({ set, metric, thorough: true }, options);
  }

  close(): void {
    this.#closed = true;
    this.#pool.close();
    for (const builder of this.#builders) builder.stop();
  }

  #updateInBackground(set: string, metric: Metric): void {
    if (performance.now() < (this.#failedMs.get(set) ?? -Infinity) + RETRY_MS) return;
    this.#updating ??= this.#update({ set, metric, thorough: false })
      .catch((error: unknown) => {
        if (this.#closed) return;
        this.#failedMs.set(set, performance.now());
        const warning = `Feature set "${set}" can't be indexed, so its searches are slower: ${messageOf(error)}`;
        process.emitWarning(warning, 'TilehouseWarning');
      })
      .then(() => (this.#updating = undefined));
  }

  /** In a process, which can run at low priority, be stopped at once, and give back all its memory. */
  async #update(request: IndexRequest, options?: CallOptions): Promise<IndexReport> {
    if (this.#closed) throw new ConflictError('The store has been closed. Open it again.');
    const builder = new Worker<SearchWorker>(SCRIPT, 'process', !request.thorough);
    this.#builders.add(builder);
    try {
      return await builder.call('index', { ...request, store: this.storage.backend.location }, options);
    } finally {
      builder.stop();
      this.#builders.delete(builder);
    }
  }
}

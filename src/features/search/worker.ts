import { openBackend } from '../../../storage/open-backend.js';
import { Storage } from '../../../storage/storage.js';
import type { CallContext } from '../../jobs/protocol.js';
import { serveCalls } from '../../jobs/serve-calls.js';
import type { SearchRequest } from './request.js';
import { Searcher, type SearchOutcome } from './searcher.js';
import { type IndexReport, type IndexRequest, updateIndex } from './update-index.js';

let searcher: Searcher | undefined;

/** Searches run in threads that keep what they have read. Each update of an index has a process of its own. */
const methods = {
  async search(request: SearchRequest & { store: string }, { signal }: CallContext): Promise<SearchOutcome> {
    searcher ??= new Searcher(new Storage(openBackend(request.store)));
    return searcher.search(request, signal);
  },

  async index(request: IndexRequest & { store: string }, context: CallContext): Promise<IndexReport> {
    return updateIndex(new Storage(openBackend(request.store)), request, (share) => context.progress(share));
  },
};

export type SearchWorker = typeof methods;

serveCalls(methods);

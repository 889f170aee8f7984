import { serveCalls } from '../../jobs/serve-calls.js';
import { encodeResult, type OutputFormat } from '../output/index.js';
import type { Batch, Query, ResultColumn } from '../result.js';
import { Session } from './session.js';

export interface QueryLimits {
  /** The time that DuckDB may spend on a query. Waiting for the reader of the result doesn't count. */
  timeoutMs: number;
  memoryBytes: number;
}

interface Request {
  store: string;
  limits: QueryLimits;
  query: Query;
  /** Without one, the parts are batches of values. */
  format: OutputFormat | undefined;
}

let session: Promise<Session> | undefined;
let parts: AsyncIterator<Batch | Uint8Array> | undefined;

/** A process that runs one query at a time, and makes each part of the result when it is asked for. */
const methods = {
  async start({ store, limits, query, format }: Request): Promise<ResultColumn[]> {
    const result = await (await (session ??= Session.open(store, limits))).run(query);
    parts = (format ? await encodeResult(result, format) : result.batches)[Symbol.asyncIterator]();
    return result.columns;
  },

  async next(): Promise<Batch | Uint8Array | undefined> {
    const part = await parts!.next();
    return part.done ? undefined : part.value;
  },
};

export type QueryWorker = typeof methods;

// A service manager signals every process at once. The server lets queries end, and this one ends with it.
process.on('SIGTERM', () => undefined);

serveCalls(methods);

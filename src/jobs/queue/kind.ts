import type { z } from 'zod';
import type { Store } from '../../store.js';
import type { CallContext } from '../protocol.js';

export interface JobContext extends CallContext {
  store: Store;
  /** The path of the bytes that were sent with the job. */
  uploadPath: string | undefined;
}

export interface JobOutcome {
  /** Plain JSON, and small: it is kept in the record. */
  result: Record<string, unknown>;
  /** Fails a job that ran to its end and still has a result, such as a check that found damage. */
  error?: Error | undefined;
}

export interface JobKind<Schema extends z.ZodObject = z.ZodObject> {
  /** What callers send. It never names a path on the server. */
  params: Schema;
  /** Jobs with an upload have a queue of their own, so that none waits for hours of other work. */
  takesUpload?: boolean;
  /** Jobs with the same subject run one after another. */
  subject?(params: z.output<Schema>): string;
  /** Throws if the job is sure to fail, so that it is refused instead. */
  check?(store: Store, params: z.output<Schema>): Promise<unknown>;
  /** Is called again after a restart, so a repeat must be harmless. An abort must leave the store clean. */
  run(params: z.output<Schema>, context: JobContext): Promise<JobOutcome>;
}

export const jobKind = <Schema extends z.ZodObject>(kind: JobKind<Schema>): JobKind<Schema> => kind;

import type { z } from 'zod';
import { counted, InputError, messageOf, UsageError } from '../../../storage/errors.js';
import type { Store } from '../../store.js';
import type { CallContext } from '../protocol.js';
import type { ImportFolder } from './import-folder.js';

export interface JobSources {
  hasUpload: boolean;
  importFolder: ImportFolder;
}

export interface JobContext extends CallContext {
  store: Store;
  jobId: string;
  /** That of the server that runs the job, which need not be the one that checked it. */
  importFolder: ImportFolder;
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
  /** What callers send. A path among them is read only through the `ImportFolder`. */
  params: Schema;
  /** Jobs with an upload have a queue of their own, so that none waits for hours of other work. */
  takesUpload?: boolean | 'optional';
  /** Whether it is such other work, upload or not. */
  isLong?: boolean;
  /** Jobs with the same subject run one after another. */
  subject?(params: z.output<Schema>): string;
  /** Throws if the job is sure to fail, so that it is refused instead. */
  check?(store: Store, params: z.output<Schema>, sources: JobSources): Promise<unknown>;
  /** Is called again after a restart, so a repeat must be harmless. An abort must leave the store clean. */
  run(params: z.output<Schema>, context: JobContext): Promise<JobOutcome>;
}

export const jobKind = <Schema extends z.ZodObject>(kind: JobKind<Schema>): JobKind<Schema> => kind;

/** Throws UsageError unless a job has an upload, or else a path that the server may read. */
export async function checkOneSource(
  path: string | undefined,
  { hasUpload, importFolder }: JobSources,
): Promise<void> {
  if (hasUpload === (path !== undefined))
    throw new UsageError('Give either an upload, or a `path` on the server.');
  if (path !== undefined) await importFolder.resolve(path);
}

/** A result lists this many of each kind of remark, and counts the rest. */
export const MAX_LISTED = 100;

export function withFailures(
  report: object,
  all: readonly { fileID: string | null; error: Error }[],
): JobOutcome {
  const failures = all
    .slice(0, MAX_LISTED)
    .map(({ fileID, error }) => ({ fileID, message: messageOf(error) }));
  const count = counted(all.length, 'slide');
  return {
    result: { ...report, failures },
    error: all.length > 0 ? new InputError(`${count} failed; any others are done.`) : undefined,
  };
}

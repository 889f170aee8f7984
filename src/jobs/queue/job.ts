import { z } from 'zod';
import { fromPlainError, messageOf, TilehouseError } from '../../../storage/errors.js';

const time = z.iso.datetime();

/** A job as callers see it. */
export const jobSchema = z.object({
  id: z.string(),
  kind: z.string(),
  params: z.record(z.string(), z.unknown()),
  status: z.enum(['queued', 'running', 'succeeded', 'failed', 'cancelled']),
  progress: z.number().nullable().describe('From 0 to 1; null until it is known.'),
  secondsLeft: z.number().nullable(),
  attempts: z.int().describe('How often it has been started.'),
  createdAt: time,
  startedAt: time.nullable(),
  finishedAt: time.nullable(),
  result: z.record(z.string(), z.unknown()).nullable(),
  error: z.object({ name: z.string(), message: z.string() }).nullable(),
});

export type Job = z.infer<typeof jobSchema>;

export const recordSchema = jobSchema.extend({
  /** The lock that its server holds while it runs. */
  lock: z.string().nullable(),
  /** How often its server died under it. */
  crashes: z.int(),
  /** The key of the bytes that were sent with it. */
  upload: z.string().nullable(),
  /** Who sent it, for the audit log. */
  sender: z.object({ who: z.string(), address: z.string().optional() }).optional(),
  updatedAt: time,
});

export type JobRecord = z.infer<typeof recordSchema>;

export const isFinished = ({ status }: Job): boolean => status !== 'queued' && status !== 'running';

export const describeJob = (record: JobRecord): Job => jobSchema.parse(record);

export function newRecord(id: string, kind: string, params: Job['params'], createdAt: string): JobRecord {
  return {
    id,
    kind,
    params,
    status: 'queued',
    progress: null,
    secondsLeft: null,
    attempts: 0,
    createdAt,
    startedAt: null,
    finishedAt: null,
    result: null,
    error: null,
    lock: null,
    crashes: 0,
    upload: null,
    updatedAt: createdAt,
  };
}

export const requeued = (record: JobRecord): JobRecord => ({
  ...record,
  status: 'queued',
  lock: null,
  secondsLeft: null,
});

export const finished = (
  record: JobRecord,
  status: 'succeeded' | 'failed' | 'cancelled',
  outcome: Partial<Pick<Job, 'result' | 'error' | 'progress'>> = {},
): JobRecord => ({ ...requeued(record), ...outcome, status, finishedAt: new Date().toISOString() });

/** What callers may read of an error: an unforeseen one can hold anything. */
export const toJobError = (error: unknown): NonNullable<Job['error']> =>
  error instanceof TilehouseError
    ? { name: error.name, message: messageOf(error) }
    : { name: 'StoreError', message: "The server failed. The cause is in the server's log." };

/** The error that an unsuccessful job stands for. */
export const errorOfJob = ({ id, error }: Job): Error =>
  fromPlainError(error ?? { name: 'ConflictError', message: `Job ${id} was cancelled.` });

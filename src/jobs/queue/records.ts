import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend } from '../../../storage/backend.js';
import { ConflictError } from '../../../storage/errors.js';
import { Slots } from '../slots.js';
import { finished, isFinished, type JobRecord, newRecord, recordSchema } from './job.js';

const FOLDER = 'state/jobs';
const ID = /^[0-9a-f]{20}$/;
const TIME_DIGITS = 12;
const LOCK_WAIT_MS = 30_000;

const recordKey = (id: string): string => `${FOLDER}/${id}.json`;
const cancelKey = (id: string): string => `${FOLDER}/${id}.cancel`;

let lastIdMs = 0;

/** Ids sort by age. */
export function newJobId(): string {
  lastIdMs = Math.max(Date.now(), lastIdMs + 1);
  return lastIdMs.toString(16).padStart(TIME_DIGITS, '0') + randomBytes(4).toString('hex');
}

/**
 * A file for each job, shared by all servers of a store. A running job's is written only by the holder of its lock,
 * and any other's only inside `exclusively`.
 */
export class JobRecords {
  /** These never change again. */
  readonly #finished = new Map<string, JobRecord>();
  readonly #turn = new Slots(1);

  constructor(private readonly backend: Backend) {}

  /** Oldest first. */
  async list(): Promise<JobRecord[]> {
    const keys = await this.backend.list(FOLDER);
    const ids = new Set(keys.flatMap((key) => /\/([0-9a-f]{20})\.json$/.exec(key)?.[1] ?? []).sort());
    for (const id of this.#finished.keys()) if (!ids.has(id)) this.#finished.delete(id);
    const records: JobRecord[] = [];
    for (const id of ids) {
      const record = this.#finished.get(id) ?? (await this.read(id));
      if (record) records.push(record);
    }
    return records;
  }

  async count(): Promise<number> {
    return (await this.backend.list(FOLDER)).length;
  }

  async read(id: string): Promise<JobRecord | undefined> {
    const bytes = ID.test(id) ? await this.backend.read(recordKey(id)) : undefined;
    if (!bytes) return undefined;
    const record = decode(id, bytes);
    if (isFinished(record)) this.#finished.set(id, record);
    return record;
  }

  async write(record: JobRecord): Promise<void> {
    const text = JSON.stringify({ ...record, updatedAt: new Date().toISOString() });
    await this.backend.put(recordKey(record.id), Buffer.from(text));
  }

  /** Also removes what a killed write of them left. */
  async remove(ids: readonly string[]): Promise<void> {
    const keys = await this.backend.list(FOLDER);
    await this.backend.remove(keys.filter((key) => ids.some((id) => key.includes(id))));
  }

  /** Leaves word for whichever server runs the job. */
  async askToCancel(id: string): Promise<void> {
    await this.backend.put(cancelKey(id), new Uint8Array());
  }

  async isAskedToCancel(id: string): Promise<boolean> {
    return Boolean(await this.backend.version(cancelKey(id)));
  }

  exclusively<T>(change: () => Promise<T>): Promise<T> {
    return this.#turn.run(async () => {
      for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(10)) {
        const lock = await this.backend.tryLock('jobs', { local: true });
        if (lock) return change().finally(() => lock.release());
      }
      throw new ConflictError(
        'Another server of this store holds its list of jobs. Try again, or stop that one.',
      );
    });
  }
}

function decode(id: string, bytes: Buffer): JobRecord {
  try {
    return { ...recordSchema.parse(JSON.parse(bytes.toString())), id };
  } catch {
    const createdAt = new Date(Math.min(parseInt(id.slice(0, TIME_DIGITS), 16), Date.now())).toISOString();
    const error = { name: 'StoreError', message: `${recordKey(id)} is damaged. Start the job again.` };
    return {
      ...finished(newRecord(id, 'unknown', {}, createdAt), 'failed', { error }),
      finishedAt: createdAt,
    };
  }
}

import { availableParallelism } from 'node:os';
import type { Lock } from '../../../storage/backend.js';
import { recover } from '../../../storage/commit.js';
import { messageOf } from '../../../storage/errors.js';
import { attempt, type QueueContext } from './attempt.js';
import { finished, isFinished, type JobRecord, requeued } from './job.js';
import { sweepUploads } from './uploads.js';

const LOOK_MS = 1000;
const MAX_CRASHES = 3;
const KEPT = { jobs: 500, ms: 30 * 24 * 3600 * 1000 };

/** A job runs while its server holds one of its queue's locks, so they bound the work of all servers together. */
const UPLOAD_LOCKS = Array.from(
  { length: Math.max(2, Math.min(8, availableParallelism())) },
  (_, number) => `job-upload-${number}`,
);
/** Such work takes every core, and a job may build on the one before it. */
const OTHER_LOCKS = ['job-other'];

/** One server's part in working off a store's queue, and in clearing up after servers that died. */
export class Scheduler {
  readonly #stopping = new AbortController();
  readonly #running = new Map<string, Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #looking: Promise<void> = Promise.resolve();
  #nextLook: Promise<void> | undefined;
  #fault: string | undefined;

  constructor(
    private readonly context: QueueContext,
    private readonly onChange: () => void,
  ) {}

  /** Whether the queue can't be tended, as on a read-only store. */
  get isBlocked(): boolean {
    return this.#fault !== undefined;
  }

  start(): Promise<void> {
    this.#timer = setInterval(() => void this.look(), LOOK_MS).unref();
    // A store that is read-only is still served.
    this.#looking = recover(this.context.store.storage.backend).catch(() => undefined);
    return this.look();
  }

  /** Jobs under way go back into the queue. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopping.abort();
    await this.#looking;
    await Promise.all(this.#running.values());
  }

  /** Resolves once this server has let go of the job. */
  async released(id: string): Promise<void> {
    await this.#running.get(id);
  }

  /** Does whatever is due. It never fails. */
  look(): Promise<void> {
    return (this.#nextLook ??= this.#looking =
      this.#looking.then(async () => {
        this.#nextLook = undefined;
        try {
          if (!this.#stopping.signal.aborted) await this.#tend();
          this.#fault = undefined;
        } catch (error) {
          if (this.#fault === undefined) this.context.onError(error);
          this.#fault = messageOf(error);
        }
      }));
  }

  async #tend(): Promise<void> {
    const { store, records } = this.context;
    const known = await records.list();
    // An idle server writes nothing, not even a lock.
    if (known.some((record) => !isFinished(record) && !this.#running.has(record.id))) {
      await records.exclusively(async () => {
        for (const record of await records.list()) await this.#recoverIfOrphaned(record);
        await this.#startQueued(await records.list());
      });
    }
    await sweepUploads(store.storage.backend, records, known);
    const old = known
      .filter(isFinished)
      .map(({ id, finishedAt }) => ({ id, atMs: Date.parse(finishedAt ?? '') }))
      .sort((a, b) => b.atMs - a.atMs)
      .filter(({ atMs }, rank) => rank >= KEPT.jobs || atMs < Date.now() - KEPT.ms);
    if (old.length > 0) await records.remove(old.map(({ id }) => id));
  }

  async #recoverIfOrphaned({ id, status, lock: lockName }: JobRecord): Promise<void> {
    if (status !== 'running' || this.#running.has(id)) return;
    const { store, records } = this.context;
    const lock = await store.storage.backend.tryLock(lockName ?? OTHER_LOCKS[0]!, { local: true });
    if (!lock) return;
    try {
      // It may have ended in good order since it was listed.
      const record = await records.read(id);
      if (record?.status !== 'running') return;
      await recover(store.storage.backend).catch(this.context.onError);
      const crashed = { ...record, crashes: record.crashes + 1 };
      const message =
        `The server died ${MAX_CRASHES} times while it ran this job, so the job was given up. ` +
        "Memory may have run out; see the server's log.";
      await records.write(
        crashed.crashes < MAX_CRASHES
          ? requeued(crashed)
          : finished(crashed, 'failed', { error: { name: 'LimitError', message } }),
      );
      this.onChange();
    } finally {
      await lock.release();
    }
  }

  async #startQueued(all: readonly JobRecord[]): Promise<void> {
    const { store, records, kinds } = this.context;
    const running = all.filter(({ status }) => status === 'running');
    const takenLocks = new Set(running.map(({ lock }) => lock));
    const takenSubjects = new Set(running.map((record) => this.#subjectOf(record)));
    for (const record of all) {
      // A kind that this version lacks is left to a server that has it.
      if (record.status !== 'queued' || !Object.hasOwn(kinds, record.kind)) continue;
      if (this.#running.has(record.id)) continue;
      if (await records.isAskedToCancel(record.id)) {
        await records.write(finished(record, 'cancelled'));
        continue;
      }
      const subject = this.#subjectOf(record);
      if (takenSubjects.has(subject)) continue;
      takenSubjects.add(subject);
      for (const name of record.upload && !this.context.kinds[record.kind]?.isLong
        ? UPLOAD_LOCKS
        : OTHER_LOCKS) {
        if (takenLocks.has(name) || this.#stopping.signal.aborted) continue;
        takenLocks.add(name);
        const lock = await store.storage.backend.tryLock(name, { local: true });
        if (!lock) continue;
        await this.#start({ ...record, lock: name }, lock);
        break;
      }
    }
  }

  #subjectOf({ id, kind: name, params }: JobRecord): string {
    const kind = this.context.kinds[name];
    const parsed = kind?.subject && kind.params.safeParse(params).data;
    return (parsed && kind.subject?.(parsed)) ?? id;
  }

  async #start(queued: JobRecord, lock: Lock): Promise<void> {
    const record: JobRecord = {
      ...queued,
      status: 'running',
      progress: null,
      attempts: queued.attempts + 1,
      startedAt: queued.startedAt ?? new Date().toISOString(),
    };
    await this.context.records.write(record).catch(async (error: unknown) => {
      await lock.release();
      throw error;
    });
    const run = async (): Promise<void> => {
      await attempt(this.context, record, this.#stopping.signal).catch(this.context.onError);
      await lock.release();
      this.#running.delete(record.id);
      this.onChange();
      void this.look();
    };
    this.#running.set(record.id, run());
    this.onChange();
  }
}

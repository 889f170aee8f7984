import { currentActor } from '../../../storage/actor.js';
import { formatCount, LimitError, NotFoundError, UsageError } from '../../../storage/errors.js';
import { LIMITS } from '../../limits.js';
import type { Store } from '../../store.js';
import { HEARTBEAT_MS, type QueueContext } from './attempt.js';
import { ImportFolder } from './import-folder.js';
import { describeJob, finished, isFinished, type Job, type JobRecord, newRecord, requeued } from './job.js';
import { jobKinds } from './kinds.js';
import { JobRecords, newJobId } from './records.js';
import { Scheduler } from './scheduler.js';
import { receiveUpload, removeUpload } from './uploads.js';

/** Progress, and other servers' changes, are looked for this often. */
const WATCH_MS = 250;

interface JobChanges {
  /** New or changed, newest first. */
  changed: Job[];
  forgotten: string[];
}

/** A store's jobs, whichever of its servers runs them. */
export class Jobs {
  readonly #context: QueueContext;
  readonly #scheduler: Scheduler;
  readonly #watchers = new Set<() => void>();

  constructor(
    store: Store,
    onError: QueueContext['onError'],
    kinds = jobKinds,
    importFolder = ImportFolder.none,
  ) {
    this.#context = { store, records: new JobRecords(store.storage.backend), kinds, importFolder, onError };
    this.#scheduler = new Scheduler(this.#context, () => this.#wakeWatchers());
  }

  /** Begins to run jobs, those that were interrupted first. */
  start(): Promise<void> {
    return this.#scheduler.start();
  }

  /** Leaves the jobs under way to another server, or to the next start. */
  stop(): Promise<void> {
    return this.#scheduler.stop();
  }

  /** Queues a job, whose `params` its kind's schema has passed. An `upload` is read only once they are checked. */
  async submit(kindName: string, params: Job['params'], upload?: AsyncIterable<Uint8Array>): Promise<Job> {
    const { store, records, kinds, importFolder } = this.#context;
    const kind = kinds[kindName]!;
    if (kind.takesUpload === true && !upload) throw new UsageError(`A job of kind ${kindName} needs a file.`);
    if (!kind.takesUpload && upload)
      throw new UsageError(`A job of kind ${kindName} takes no file. Send it as JSON.`);
    await kind.check?.(store, params, { hasUpload: Boolean(upload), importFolder });
    if ((await records.count()) >= LIMITS.jobs) {
      throw new LimitError(
        `The store has ${formatCount(LIMITS.jobs)} jobs already. Wait for some to end, or cancel them.`,
      );
    }
    const id = newJobId();
    const { who, address } = currentActor();
    const queue = async (key: string | null): Promise<JobRecord> => {
      const record = {
        ...newRecord(id, kindName, params, new Date().toISOString()),
        upload: key,
        sender: { who, address },
      };
      await records.write(record);
      return record;
    };
    const record = await (upload ? receiveUpload(store.storage.backend, id, upload, queue) : queue(null));
    this.#wakeWatchers();
    void this.#scheduler.look();
    return describeJob(record);
  }

  /** Newest first. */
  async list(): Promise<Job[]> {
    return (await this.#context.records.list()).reverse().map((record) => this.#describe(record));
  }

  async get(id: string): Promise<Job> {
    const record = await this.#require(id);
    if (isFinished(record)) await this.#scheduler.released(id);
    return this.#describe(record);
  }

  /** A queued job ends at once, and a running one when it has cleared up. A finished one stays as it is. */
  async cancel(id: string): Promise<void> {
    const { store, records } = this.#context;
    await records.exclusively(async () => {
      const record = await this.#require(id);
      if (record.status === 'running') await records.askToCancel(id);
      if (record.status !== 'queued') return;
      await records.write(finished(record, 'cancelled'));
      await removeUpload(store.storage.backend, record.upload);
    });
    this.#wakeWatchers();
  }

  /** Removes the record if the job has finished, and answers whether it had. */
  async forget(id: string): Promise<boolean> {
    if (!isFinished(await this.#require(id))) return false;
    await this.#context.records.remove([id]);
    this.#wakeWatchers();
    return true;
  }

  /** The job now and after each change, until it has finished or `signal` aborts. */
  async *watch(id: string, signal: AbortSignal): AsyncGenerator<Job> {
    let last = '';
    for await (const job of this.#poll(() => this.get(id), signal)) {
      if (last !== (last = JSON.stringify(job))) yield job;
      if (isFinished(job)) return;
    }
  }

  /** The job once it has finished, or as it is when `signal` aborts. */
  async wait(id: string, signal: AbortSignal): Promise<Job> {
    let last: Job | undefined;
    for await (const job of this.watch(id, signal)) last = job;
    return last!;
  }

  /** First every job, and then what has changed, until `signal` aborts. */
  async *watchAll(signal: AbortSignal): AsyncGenerator<JobChanges> {
    let before: Map<string, string> | undefined;
    for await (const records of this.#poll(() => this.#context.records.list(), signal)) {
      const versionOf = (record: JobRecord): string =>
        isFinished(record) ? record.status : JSON.stringify(this.#describe(record));
      const now = new Map(records.map((record) => [record.id, versionOf(record)]));
      const changed = records.filter(({ id }) => before?.get(id) !== now.get(id)).reverse();
      const forgotten = [...(before?.keys() ?? [])].filter((id) => !now.has(id));
      if (!before || changed.length + forgotten.length > 0)
        yield { changed: changed.map((record) => this.#describe(record)), forgotten };
      before = now;
    }
  }

  /** Reads at least once. */
  async *#poll<T>(read: () => Promise<T>, signal: AbortSignal): AsyncGenerator<T> {
    do {
      let wake!: () => void;
      const woken = new Promise<void>((resolve) => (wake = resolve));
      const timer = setTimeout(wake, WATCH_MS);
      this.#watchers.add(wake);
      try {
        yield await read();
        await woken;
      } finally {
        clearTimeout(timer);
        this.#watchers.delete(wake);
      }
    } while (!signal.aborted);
  }

  #wakeWatchers(): void {
    for (const wake of this.#watchers) wake();
  }

  #describe(record: JobRecord): Job {
    // A server that can't write can't put a dead one's job back into the queue, but need not call it running.
    const isSilent =
      record.status === 'running' && Date.now() - Date.parse(record.updatedAt) > 6 * HEARTBEAT_MS;
    return describeJob(isSilent && this.#scheduler.isBlocked ? requeued(record) : record);
  }

  async #require(id: string): Promise<JobRecord> {
    const record = await this.#context.records.read(id);
    if (!record) throw new NotFoundError(`There is no job ${JSON.stringify(id)}. Old jobs are forgotten.`);
    return record;
  }
}

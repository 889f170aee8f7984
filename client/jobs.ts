import { ConnectionError } from './errors.js';
import { type Abortable, route, type Transport } from './transport.js';

export type JobStatus = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

export interface Job {
  id: string;
  kind: string;
  params: Record<string, unknown>;
  status: JobStatus;
  /** From 0 to 1; null until it is known. */
  progress: number | null;
  secondsLeft: number | null;
  /** How often it has been started: more than once after a restart. */
  attempts: number;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
  /** A failed job may have one too, such as the problems that `verify` found. */
  result: Record<string, unknown> | null;
  error: { name: string; message: string } | null;
}

interface FitParams {
  model: 'ridge' | 'logistic';
  name?: string | undefined;
  /** One to use, or several to choose from on the validation split. */
  strength?: number | readonly number[] | undefined;
  positive?: string | undefined;
  seed?: number | undefined;
}

/** The parameters of each kind of job that can be started. */
export interface JobParams {
  extract: {
    set: string;
    slides?: readonly string[] | undefined;
    size?: number | undefined;
    /** Null for level-0 pixels. */
    mpp?: number | null | undefined;
    stride?: number | undefined;
    minTissue?: number | undefined;
    query?: string | undefined;
  };
  index: { set: string; metric?: 'cosine' | 'l2' | undefined };
  fit: FitParams & { imageSet: string; set?: string | undefined };
  /** Labels come from one of `label`, a column of `metadata`, and `coverage`, a class of annotations. */
  probe: FitParams & {
    set: string;
    label?: string | undefined;
    coverage?: string | undefined;
    minCoverage?: number | undefined;
    split?: string | undefined;
    group?: string | undefined;
  };
  verify: { repair?: boolean | undefined };
  convert: { scheme?: 'single' | 'multi' | undefined; format?: 'parquet' | 'orc' | undefined };
}

const isFinished = ({ status }: Job): boolean => status !== 'queued' && status !== 'running';

export class Jobs {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Resolves once the job is queued. */
  async start<Kind extends keyof JobParams>(
    kind: Kind,
    params?: JobParams[Kind],
    { signal }: Abortable = {},
  ): Promise<Job> {
    return this.#transport.json('v1/jobs', { method: 'POST', json: { kind, params }, signal });
  }

  /** Newest first. */
  async list({
    signal,
    ...search
  }: Abortable & { status?: JobStatus | undefined; kind?: string | undefined } = {}): Promise<Job[]> {
    return this.#transport.json('v1/jobs', { search, signal });
  }

  async get(id: string, { signal }: Abortable = {}): Promise<Job> {
    return this.#transport.json(route`v1/jobs/${id}`, { signal });
  }

  /** The job now and after each change, until it has finished. Leaving early doesn't cancel it. */
  async *watch(id: string, { signal }: Abortable = {}): AsyncGenerator<Job> {
    for await (const job of this.#events<Job>(route`v1/jobs/${id}/events`, signal)) {
      yield job;
      if (isFinished(job)) return;
    }
  }

  /** The job once it has finished, whether or not it succeeded. */
  async wait(id: string, options: Abortable = {}): Promise<Job> {
    let last: Job | undefined;
    for await (const job of this.watch(id, options)) last = job;
    return last!;
  }

  /** Every job, newest first: now and after each change, over one connection. */
  async *watchAll({ signal }: Abortable = {}): AsyncGenerator<Job[]> {
    const jobs = new Map<string, Job>();
    for await (const event of this.#events<{ changed: Job[]; forgotten: string[] }>(
      'v1/jobs/events',
      signal,
    )) {
      for (const job of event.changed) jobs.set(job.id, job);
      for (const id of event.forgotten) jobs.delete(id);
      yield [...jobs.values()].sort((a, b) => (a.id < b.id ? 1 : -1));
    }
  }

  /** A job that has already finished stays as it is. */
  async cancel(id: string, { signal }: Abortable = {}): Promise<Job> {
    return this.#transport.json(route`v1/jobs/${id}`, { method: 'DELETE', search: { keep: true }, signal });
  }

  /** Forgets a finished job, and cancels any other. */
  async remove(id: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/jobs/${id}`, { method: 'DELETE', signal });
  }

  /** An EventSource could not send the token. */
  async *#events<T>(path: string, signal: AbortSignal | undefined): AsyncGenerator<T> {
    const decoder = new TextDecoder();
    let rest = '';
    for await (const chunk of this.#transport.chunks(path, { signal })) {
      const lines = (rest + decoder.decode(chunk, { stream: true })).split('\n');
      rest = lines.pop()!;
      for (const line of lines) if (line.startsWith('data:')) yield JSON.parse(line.slice(5)) as T;
    }
    throw new ConnectionError('The server has stopped. Its jobs go on when it is started again.');
  }
}

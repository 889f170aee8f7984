import { availableParallelism } from 'node:os';
import type { InputOf, OutputOf } from './protocol.js';
import { launchRanks } from './ranks/launch.js';
import { Slots } from './slots.js';
import type { Tasks } from './tasks.js';
import type { CallOptions, Isolation } from './worker.js';
import { type PoolOptions, WorkerPool } from './worker-pool.js';

export interface TaskOptions extends CallOptions {
  /** `process` for a task that hands an outside file to native code, which may crash on it. */
  isolation?: Isolation;
}

/** Runs the middle step of plan → tasks → commit. The plan doesn't know where. */
export interface TaskRunner {
  /** How many tasks run at once. */
  readonly concurrency: number;
  /** Whether they run on other machines, so that this one's memory is no limit. */
  readonly distributed?: boolean;
  /** Spark's driver, if they run there. It takes jobs other than tasks too. */
  readonly driver?: { run<Result>(kind: string, request: object, signal?: AbortSignal): Promise<Result> };
  run<Kind extends keyof Tasks>(
    kind: Kind,
    input: InputOf<Tasks, Kind>,
    options?: TaskOptions,
  ): Promise<OutputOf<Tasks, Kind>>;
  /** Runs a solver's task as `size` ranks at once, and gives each one's output. Progress is the first one's. */
  ranks(task: InputOf<Tasks, 'solve'>, size: number, options?: CallOptions): Promise<unknown[]>;
  close(): void | Promise<void>;
}

/** Runs tasks on this machine, one to a core. */
export function localTaskRunner(poolOptions: PoolOptions = {}): TaskRunner {
  const concurrency = availableParallelism();
  const slots = new Slots(concurrency);
  // Two groups that each held some of the slots would wait for each other for ever.
  const gathering = new Slots(1);
  // The slots are taken here and not by the pools, since a group may have more ranks than there are cores.
  const script = 'src/jobs/task-worker.js';
  const pools = {
    thread: new WorkerPool<Tasks>(script, 'thread', new Slots(Infinity), poolOptions),
    process: new WorkerPool<Tasks>(script, 'process', new Slots(Infinity), poolOptions),
  };

  const call = async <Kind extends keyof Tasks>(
    kind: Kind,
    input: InputOf<Tasks, Kind>,
    options: TaskOptions = {},
  ): Promise<OutputOf<Tasks, Kind>> => {
    const pool = pools[options.isolation ?? 'thread'];
    const worker = await pool.acquire(options.signal);
    try {
      return await worker.call(kind, input, options);
    } finally {
      pool.release(worker);
    }
  };

  return {
    concurrency,
    run: (kind, input, options) => slots.run(() => call(kind, input, options), options?.signal),
    async ranks(task, size, { signal, onProgress } = {}) {
      let held = 0;
      try {
        await gathering.run(async () => {
          for (; held < Math.min(size, concurrency); held++) await slots.take(signal);
        }, signal);
        return await launchRanks(
          size,
          (seat, signal) =>
            call(
              'solve',
              { ...task, seat },
              { signal, onProgress: seat.rank === 0 ? onProgress : undefined },
            ),
          signal,
        );
      } finally {
        while (held-- > 0) slots.give();
      }
    },
    close: () => Object.values(pools).forEach((pool) => pool.close()),
  };
}

import { availableParallelism } from 'node:os';
import type { InputOf, OutputOf } from './protocol.js';
import { Slots } from './slots.js';
import type { Tasks } from './tasks.js';
import type { CallOptions, Isolation } from './worker.js';
import { WorkerPool } from './worker-pool.js';

export interface TaskOptions extends CallOptions {
  /** `process` for a task that hands an outside file to native code, which may crash on it. */
  isolation?: Isolation;
}

/** Runs the middle step of plan → tasks → commit. The plan doesn't know where. */
export interface TaskRunner {
  /** How many tasks run at once. */
  readonly concurrency: number;
  run<Kind extends keyof Tasks>(
    kind: Kind,
    input: InputOf<Tasks, Kind>,
    options?: TaskOptions,
  ): Promise<OutputOf<Tasks, Kind>>;
  close(): void;
}

/** Runs tasks on this machine, one to a core. */
export function localTaskRunner(concurrency = availableParallelism()): TaskRunner {
  const slots = new Slots(concurrency);
  const script = 'src/jobs/task-worker.js';
  const pools = {
    thread: new WorkerPool<Tasks>(script, 'thread', slots),
    process: new WorkerPool<Tasks>(script, 'process', slots),
  };
  return {
    concurrency,
    async run<Kind extends keyof Tasks>(
      kind: Kind,
      input: InputOf<Tasks, Kind>,
      options: TaskOptions = {},
    ): Promise<OutputOf<Tasks, Kind>> {
      const pool = pools[options.isolation ?? 'thread'];
      const worker = await pool.acquire(options.signal);
      try {
        return await worker.call(kind, input, options);
      } finally {
        pool.release(worker);
      }
    },
    close: () => Object.values(pools).forEach((pool) => pool.close()),
  };
}

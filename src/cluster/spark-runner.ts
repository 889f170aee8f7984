import { ClusterError, ConflictError } from '../../storage/errors.js';
import type { InputOf, OutputOf } from '../jobs/protocol.js';
import { Slots } from '../jobs/slots.js';
import type { TaskRunner } from '../jobs/task-runner.js';
import type { Tasks } from '../jobs/tasks.js';
import { type CallOptions, WorkerCrash } from '../jobs/worker.js';
import { Coordinator } from './coordinator.js';
import { SparkDriver } from './driver.js';
import { Lane } from './lane.js';
import { OpenTask } from './open-task.js';
import { checkMaster, type SparkOptions, sparkSettings } from './settings.js';
import { sparkRanks } from './spark-ranks.js';

/** What python/tilehouse/spark/worker.py says of an attempt that Spark is not to repeat. */
interface Verdict {
  /** How the worker ended, if it did. */
  crash?: string;
  /** Why no worker could be started. */
  error?: string;
}

/** A job usually ends just after its lane. One that doesn't has only a straggler left. */
const LINGERING_MS = 2000;

/** Starts a Spark application, and waits for its executors. */
export async function sparkTaskRunner(spark: string | SparkOptions): Promise<TaskRunner> {
  const settings = sparkSettings(spark);
  await checkMaster(settings.master);
  const driver = new SparkDriver(settings);
  const coordinator = new Coordinator();
  try {
    await coordinator.listen(await driver.ready);
  } catch (error) {
    await driver.close();
    throw error;
  }
  driver.hold();
  let mostSlots = driver.slots;
  const slots = new Slots(mostSlots);
  let closed: Error | undefined;

  const resting = new Set<Lane>();

  function startLane(name: string): Lane {
    const lane = new Lane(resting);
    const ticket = { ...coordinator.issue(lane, lane.closed), several: true };
    const job = new AbortController();
    driver.run<Verdict>('task', { ticket, name }, job.signal).then(
      (verdict) => lane.fail(errorOf(verdict)),
      (error: Error) => lane.fail(error),
    );
    // Cancelling at once would kill a worker that is about to be free.
    void lane.closed.then(() => setTimeout(() => job.abort(), LINGERING_MS).unref());
    return lane;
  }

  async function call(kind: string, input: unknown, options: CallOptions): Promise<unknown> {
    if (closed) throw closed;
    for (; mostSlots < driver.slots; mostSlots++) slots.give();
    const [lane = startLane(kind)] = resting;
    return lane.run(new OpenTask(kind, input, options));
  }

  const run = <Kind extends keyof Tasks>(
    kind: Kind,
    input: InputOf<Tasks, Kind>,
    options: CallOptions = {},
  ): Promise<OutputOf<Tasks, Kind>> =>
    slots.run(() => call(kind, input, options), options.signal) as Promise<OutputOf<Tasks, Kind>>;

  return {
    get concurrency() {
      return driver.slots;
    },
    distributed: true,
    driver,
    run,
    ranks: async (task, size, options) =>
      size === 1 ? [await run('solve', task, options)] : sparkRanks(driver, coordinator, task, size, options),
    async close() {
      coordinator.close((closed ??= new ConflictError('The store has been closed. Open it again.')));
      await driver.close();
    },
  };
}

const errorOf = ({ crash, error }: Verdict): Error =>
  crash === undefined
    ? new ClusterError(error ?? 'Spark ended a task that had not finished. Run the command again.')
    : new WorkerCrash(crash);

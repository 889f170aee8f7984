import { ClusterError, counted, messageOf, UsageError } from '../../storage/errors.js';
import { startPmiServer } from '../jobs/ranks/mpi/pmi-server.js';
import type { TaskRunner } from '../jobs/task-runner.js';
import type { CallOptions } from '../jobs/worker.js';
import type { Coordinator } from './coordinator.js';
import type { SparkDriver } from './driver.js';

type Task = Parameters<TaskRunner['ranks']>[0];

const ATTEMPTS = 3;
/** How long late executors have to arrive, and a lost one to be replaced. */
const [ARRIVING_SECONDS, REPLACING_SECONDS] = [3, 10];
/** A stage usually ends just after its ranks. */
const LINGERING_MS = 2000;

/** A rank or its executor died, through no fault of the input. */
class RankLost extends Error {}

/**
 * Runs ranks in a barrier stage, where they sum through MPI. That can't go on without one of them, so if any is lost
 * all start again in a fresh group: a smaller one, if an executor has gone for good.
 */
export async function sparkRanks(
  driver: SparkDriver,
  coordinator: Coordinator,
  task: Task,
  size: number,
  { signal, onProgress }: CallOptions = {},
): Promise<unknown[]> {
  for (let attempt = 1; ; attempt++) {
    const seconds = attempt === 1 ? ARRIVING_SECONDS : REPLACING_SECONDS;
    const slots = await driver.run<number>('slots', { wanted: size, seconds }, signal);
    if (attempt === 1 && slots < size) {
      throw new UsageError(
        `${size} ranks must all run at once, and Spark has ${counted(slots, 'slot')}. Lower --workers, or give the application more cores.`,
      );
    }
    try {
      return await runStage(driver, coordinator, task, Math.max(1, Math.min(size, slots)), {
        signal,
        onProgress,
      });
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof RankLost)) throw error;
      if (attempt === ATTEMPTS)
        throw new ClusterError(
          `The ranks were started ${ATTEMPTS} times and never finished. ${error.message}`,
        );
    }
  }
}

async function runStage(
  driver: SparkDriver,
  coordinator: Coordinator,
  task: Task,
  size: number,
  { signal, onProgress }: CallOptions,
): Promise<unknown[]> {
  const { host, bindAddress } = await driver.ready;
  const server = await startPmiServer(size, host, bindAddress);
  const ranks = server.seats.map((seat) =>
    coordinator.open(
      'solve',
      { ...task, seat },
      { signal, onProgress: seat.rank === 0 ? onProgress : undefined },
    ),
  );
  const job = new AbortController();
  const stage = driver
    .run('ranks', { name: 'ranks', tickets: ranks.map(({ ticket }) => ticket) }, job.signal)
    .then(() => undefined, messageOf);
  const endAll = (error: Error): void => {
    for (const rank of ranks) rank.task.fail(error);
    server.close();
  };
  void stage.then((cause) => cause !== undefined && endAll(new RankLost(cause)));

  try {
    const outputs = await Promise.all(
      ranks.map((rank) =>
        rank.task.output.catch(async (error: Error) => {
          if (error.name !== 'GroupBrokenUp') throw error;
          // This rank only suffered from the cause, which another rank or Spark is about to name.
          server.close();
          throw new RankLost((await stage) ?? `MPI failed: ${error.message}`);
        }),
      ),
    );
    setTimeout(() => job.abort(), LINGERING_MS).unref();
    return outputs;
  } catch (error) {
    endAll(error as Error);
    job.abort();
    // After this no rank can publish a file.
    await Promise.allSettled(ranks.map((rank) => rank.task.output));
    throw error;
  } finally {
    server.close();
  }
}

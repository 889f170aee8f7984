import { resolve } from 'node:path';
import { InputError } from '../../../storage/errors.js';
import type { InputOf } from '../../jobs/protocol.js';
import { Slots } from '../../jobs/slots.js';
import type { Tasks } from '../../jobs/tasks.js';
import { WorkerCrash } from '../../jobs/worker.js';
import { machineMemoryBytes } from '../../limits.js';
import type { Store } from '../../store.js';
import type { EncoderInfo, EncoderSpec, ModelOptions } from './encoder.js';

export interface PreparedModel {
  info: EncoderInfo;
  /** What its tasks are to open. */
  encoder: EncoderSpec;
  /** How many tasks run at once. */
  workers: number;
  runTask: <Kind extends 'extractFeatures' | 'encodeImages'>(
    kind: Kind,
    task: InputOf<Tasks, Kind>,
    signal: AbortSignal | undefined,
  ) => Promise<unknown>;
}

/** Tries the model in a worker, and settles how many may hold it. */
export async function prepareModel(
  { runner }: Store,
  options: ModelOptions & { signal?: AbortSignal | undefined },
  size: number | undefined,
): Promise<PreparedModel> {
  const { signal, mean, std, output, pool } = options;
  const model = options.model === undefined ? undefined : resolve(options.model);
  const isolation = model === undefined ? 'thread' : 'process';
  const explainCrash = (error: unknown): never => {
    if (!(error instanceof WorkerCrash && model)) throw error;
    throw new InputError(
      `${model} ended its process (${error.message}). It is damaged, or needs more memory.`,
    );
  };
  const spec = { model, mean, std, output, pool, size };
  const info = await runner.run('describeEncoder', spec, { isolation, signal }).catch(explainCrash);

  // Each worker holds a copy of the model. Where few copies fit, each gets more threads.
  const memory = machineMemoryBytes();
  const copies = runner.distributed ? Infinity : Math.floor(memory / 2 / info.memoryBytes);
  const workers = Math.max(1, Math.min(runner.concurrency, copies));
  const slots = new Slots(workers);
  return {
    info,
    encoder: { ...spec, threads: Math.floor(runner.concurrency / workers) },
    workers,
    runTask: (kind, task, signal) =>
      slots.run(() => runner.run(kind, task, { isolation, signal }), signal).catch(explainCrash),
  };
}

import type { Backend } from '../../storage/backend.js';
import { withItem } from '../../storage/commit.js';
import { ConflictError, formatCount } from '../../storage/errors.js';
import { FileWriter } from '../../storage/file-writer.js';
import { ensureLayout } from '../../storage/layout.js';
import { itemManifestKey, type Manifest, type StoredFile } from '../../storage/manifest.js';
import { checkId } from '../../storage/names.js';
import { createParquetWriter } from '../../storage/parquet/table-writer.js';
import { checkWhole } from '../arguments.js';
import { checkSameItem } from '../items/lookup.js';
import { runAll } from '../jobs/slots.js';
import type { TaskRunner } from '../jobs/task-runner.js';
import type { Store } from '../store.js';
import { maxImbalanceOf } from './balance.js';
import {
  describeMatrixSet,
  type MatrixSetDetails,
  matrixSetFolders,
  type MatrixSetInfo,
  type MatrixSetManifest,
  SEEDS_ROLE,
} from './details.js';
import { type DrawTask, wordsPerDraw } from './draw-task.js';
import { hadamardRows } from './hadamard.js';
import { type MatrixSettings, type Plan, planMatrices } from './plan.js';

export interface GenerateMatricesOptions extends MatrixSettings {
  /** Overwrite a set of that id. Without it, one that has the same settings is kept, and any other is a conflict. */
  replace?: boolean | undefined;
  /** How many tasks work at once. By default, one for each core. The result is the same for any number. */
  workers?: number | undefined;
  signal?: AbortSignal | undefined;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
  onWarning?: ((message: string) => void) | undefined;
}

/** A task is about a second's work at most, and is not split for idle workers below a hundredth of that. */
const TASK_WORDS = { most: 2 ** 30, least: 2 ** 23 };
/** Keeps a task's output, a small number for each matrix, within a message. */
const MAX_TASK_MATRICES = 2 ** 16;
const SLOW_SAVE_RATE = 0.005;

/** Draws and evaluates a set, and stores it whole or not at all. */
export async function generateMatrices(
  { storage: { backend }, wishedLayout, runner }: Store,
  id: string,
  options: GenerateMatricesOptions,
): Promise<MatrixSetInfo> {
  const { replace, signal, workers = runner.concurrency } = options;
  checkId(id);
  checkWhole({ workers }, 1);
  const plan = planMatrices(options);
  await ensureLayout(backend, wishedLayout);
  const manifest = await withItem(
    backend,
    { manifestKey: itemManifestKey(id), id, signal },
    async (writer) => {
      if (writer.damage && !replace) throw writer.damage;
      const same = keptSet(writer.previous, id, plan, replace);
      if (same) return same;
      const folders = matrixSetFolders(id);
      const produce: Parameters<typeof writer.write<MatrixSetDetails>>[1] = async (generation) => {
        const startMs = performance.now();
        const { keys, ...found } = await evaluate(runner, plan, { ...options, workers });
        const seeds = await writeSeeds(backend, `${folders[0]}/${generation}.parquet`, keys);
        const seconds = Math.round(performance.now() - startMs) / 1000;
        return { kind: 'matrixSet', id, files: [seeds], details: { ...found, seconds } };
      };
      return writer.write(folders, produce, { replace });
    },
  );
  return describeMatrixSet(manifest);
}

/** The stored set, if it is the planned one and is to stay. Throws ConflictError if the plan may not take its place. */
export function keptSet(
  previous: Manifest | undefined,
  id: string,
  plan: Plan,
  replace = false,
): MatrixSetManifest | undefined {
  if (!previous) return undefined;
  const set = checkSameItem<MatrixSetManifest>(previous, { id, kind: 'matrixSet', name: 'A matrix set' });
  if (replace) return undefined;
  const stored = { ...set.details, sample: set.details.correlation.sample };
  const names = ['pattern', 'width', 'height', 'count', 'seed', 'threshold', 'order', 'sample'] as const;
  const other = names.find((name) => stored[name] !== plan[name]);
  if (!other) return set;
  throw new ConflictError(
    `"${id}" is already stored, with ${other} ${stored[other]}. Give --replace to overwrite it, or another --id.`,
  );
}

async function evaluate(
  runner: TaskRunner,
  { sample, ...set }: Plan,
  { workers, signal, onProgress, onWarning }: GenerateMatricesOptions & { workers: number },
): Promise<Omit<MatrixSetDetails, 'seconds'> & { keys: Int32Array }> {
  const { pattern, width, height, seed, count, order, expectedSaveRate } = set;
  if (expectedSaveRate < SLOW_SAVE_RATE) {
    onWarning?.(
      `Only 1 in ${formatCount(Math.round(1 / expectedSaveRate))} matrices meets this threshold. A larger one takes less time.`,
    );
  }
  const draws = order ? 0 : count / expectedSaveRate;
  const drawingShare = draws / (draws + sample ** 2 / 2 || 1);

  const keys = order ? hadamardRows(set, order, count) : new Int32Array(count);
  let done = 0;
  const jobs = (order ? [] : drawTasks(set, workers)).map((task) => async (signal: AbortSignal) => {
    let reported = 0;
    const report = (share: number): void => {
      done += (share - reported) * (task.to - task.from);
      reported = share;
      onProgress?.((drawingShare * done) / count);
    };
    keys.set(await runner.run('drawMatrices', task, { signal, onProgress: report }), task.from);
    report(1);
  });
  await runAll(jobs, workers, signal);

  const indexes = Array.from({ length: sample }, (_, at) => Math.floor((at * count) / sample));
  const correlation = await runner.run(
    'correlateMatrices',
    { recipe: { pattern, width, height, seed }, indexes, keys: indexes.map((index) => keys[index]!) },
    { signal, onProgress: (share) => onProgress?.(drawingShare + share * (1 - drawingShare)) },
  );
  const drawn = order ? count : keys.reduce((sum, rejected) => sum + rejected, count);
  return { ...set, drawn, correlation, keys };
}

function drawTasks(set: Omit<Plan, 'sample'>, workers: number): DrawTask[] {
  const { count } = set;
  const pixels = set.width * set.height;
  const shared = { seed: set.seed!, pixels, maxImbalance: maxImbalanceOf(pixels, set.threshold!) };
  const matrixWords = wordsPerDraw(pixels) / set.expectedSaveRate;
  const words = Math.max(TASK_WORDS.least, Math.min(TASK_WORDS.most, (count * matrixWords) / (4 * workers)));
  const size = Math.min(MAX_TASK_MATRICES, Math.ceil(words / matrixWords));
  return Array.from({ length: Math.ceil(count / size) }, (_, at) => ({
    ...shared,
    from: at * size,
    to: Math.min(count, (at + 1) * size),
  }));
}

const writeSeeds = (backend: Backend, key: string, keys: Int32Array): Promise<StoredFile> =>
  FileWriter.write(backend, { key, role: SEEDS_ROLE }, (file) => {
    const table = createParquetWriter(file, [{ name: 'key', type: 'int32' }]);
    table.append({ rows: keys.length, values: { key: keys } });
    table.finish();
  });

import { basename } from 'node:path';
import { UsageError } from '../../storage/errors.js';
import { checkWhole } from '../arguments.js';
import { runAll } from '../jobs/slots.js';
import type { Store } from '../store.js';
import { commitReconstruction, type Destination } from './commit.js';
import { describeReconstruction, type Json, type ReconstructionInfo } from './details.js';
import { requireReconstruction } from './lookup.js';
import { requireModality } from './modalities.js';
import type { Run, SolverTasks } from './modality.js';
import { checkOptions, flagOf, namesFile, type OptionTable } from './options.js';
import { type StoredMeasurements, storedMeasurements } from './stored-measurements.js';
import type { Workspace } from './workspace.js';

export interface RunSettings extends Destination {
  /** Files or folders. */
  inputs?: string | readonly string[] | undefined;
  /** Instead of `inputs`, use the stored measurements of this reconstruction. */
  from?: string | undefined;
  /** How many tasks or ranks work at once. By default, one for each core. */
  workers?: number | undefined;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
  onWarning?: ((message: string) => void) | undefined;
  /** @internal The batch that this is part of. */
  batch?: string | undefined;
}

const SETTINGS = new Set('id replace signal job batch fingerprint workers onProgress onWarning'.split(' '));

/** What a request reads, and in `given` the modality's own options. */
export function splitRequest({ inputs = [], from, ...rest }: RunSettings): {
  inputs: string[];
  from: string | undefined;
  given: object;
} {
  const given = Object.fromEntries(Object.entries(rest).filter(([name]) => !SETTINGS.has(name)));
  return { inputs: [inputs].flat(), from, given };
}

/** Of a run's progress, the share that reading its inputs takes. */
const MEASURING_SHARE = 0.1;

/** Stores the inputs, reconstructs from what was stored, and commits both together. */
export async function runReconstruction(
  store: Store,
  modality: string,
  request: RunSettings,
): Promise<ReconstructionInfo> {
  const { id, signal, batch, workers, onProgress, onWarning } = request;
  const { inputs, from, given } = splitRequest(request);
  const definition = requireModality(modality);
  const options = checkOptions(definition.options, given);
  checkSource(definition.options, options, inputs, from);
  if (workers !== undefined) checkWhole({ workers }, 1);

  const measure = async ({ address }: Workspace): Promise<StoredMeasurements> => {
    const { arrays, facts, warnings, ...measured } = await store.runner.run(
      'measure',
      { address, modality, inputs, options },
      { signal, onProgress: (share) => onProgress?.(share * MEASURING_SHARE) },
    );
    for (const warning of warnings) onWarning?.(warning);
    const measurements = { arrays, facts, options: readingOptions(definition.options, options) };
    return { holder: id, inputs: measured.inputs, measurements };
  };

  return reconstructFrom(store, request, {
    modality,
    options,
    results: batch === undefined ? {} : { batch },
    sourceOf: from === undefined ? measure : () => storedMeasurements(store.storage, from, modality),
  });
}

interface Recipe {
  modality: string;
  /** Already checked. */
  options: Record<string, unknown>;
  /** Recorded beside the solver's own. */
  results: Record<string, Json>;
  /** Finds the measurements, or writes them in the run's workspace. */
  sourceOf: (workspace: Workspace) => Promise<StoredMeasurements>;
}

export async function reconstructFrom(
  store: Store,
  request: RunSettings,
  { modality, options, results, sourceOf }: Recipe,
): Promise<ReconstructionInfo> {
  const { id, signal, workers, onProgress, onWarning } = request;
  const { solver } = await requireModality(modality).load();
  const manifest = await commitReconstruction(store, request, async (workspace) => {
    const source = await sourceOf(workspace);
    const { measurements, holder } = source;
    const progress = (share: number): void => onProgress?.(MEASURING_SHARE + share * (1 - MEASURING_SHARE));
    const run = startRun(store, { modality, workspace, workers, signal, progress });
    const solution = await solver.reconstruct(measurements, options, run);
    for (const warning of solution.warnings ?? []) onWarning?.(warning);
    return {
      ...solution,
      modality,
      parameters: { ...measurements.options, ...solution.parameters },
      results: { ...results, ...solution.results },
      inputs: source.inputs,
      measurements: holder === id ? measurements : { from: holder },
    };
  });
  return describeReconstruction(manifest);
}

export function checkSource(
  table: OptionTable,
  options: object,
  inputs: readonly string[],
  from: string | undefined,
): void {
  if (inputs.length > 0 === (from !== undefined))
    throw new UsageError('Give either input files, or --from with the id of a stored reconstruction.');
  const fixed = Object.keys(options).find((name) => table[name]!.reading);
  if (from !== undefined && fixed) {
    throw new UsageError(
      `${flagOf(fixed)} decides how input files are read, and --from reads none. Leave it out, or give the files again.`,
    );
  }
}

/** A file is recorded without its folder, which may name a patient or a machine. */
const readingOptions = (table: OptionTable, options: Record<string, unknown>): Record<string, Json> =>
  Object.fromEntries(
    Object.entries(options)
      .filter(([name]) => table[name]!.reading)
      .map(([name, value]) => [name, namesFile(table[name]!, value) ? basename(value) : (value as Json)]),
  );

interface RunPlace extends Pick<RunSettings, 'workers' | 'signal'> {
  modality: string;
  workspace: Workspace;
  progress: (share: number) => void;
}

function startRun({ runner, storage }: Store, place: RunPlace): Run<SolverTasks> {
  const { modality, workspace, progress, signal = new AbortController().signal } = place;
  const workers = place.workers ?? runner.concurrency;
  return {
    workspace,
    workers,
    signal,
    progress,
    earlier: (id) => requireReconstruction(storage, id),
    ranks: (name, input, size) =>
      runner.ranks({ address: workspace.address, modality, name, input }, size, {
        signal,
        onProgress: progress,
      }),
    tasks(name, inputs, { quiet } = {}) {
      const shares = new Float64Array(inputs.length);
      let done = 0;
      const jobs = inputs.map((input, at) => async (signal: AbortSignal) => {
        const onProgress = (share: number): void => {
          done += share - shares[at]!;
          shares[at] = share;
          if (!quiet) progress(done / inputs.length);
        };
        const task = { address: workspace.address, modality, name, input };
        const output = await runner.run('solve', task, { signal, onProgress });
        onProgress(1);
        return output;
      });
      return runAll(jobs, workers, signal);
    },
  };
}

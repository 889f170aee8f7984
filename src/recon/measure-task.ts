import type { CallContext } from '../jobs/protocol.js';
import type { InputRecord } from './details.js';
import { recordInputs } from './inputs.js';
import { requireModality } from './modalities.js';
import type { Measurements } from './modality.js';
import { withWorkspace, type WorkspaceAddress } from './workspace.js';

export interface MeasureTask {
  address: WorkspaceAddress;
  modality: string;
  inputs: readonly string[];
  options: Record<string, unknown>;
}

export interface Measured extends Measurements {
  inputs: InputRecord[];
  warnings: string[];
}

/** Stores a run's inputs as its measurements. */
export async function run(task: MeasureTask, context: CallContext): Promise<Measured> {
  const { solver } = await requireModality(task.modality).load();
  const {
    arrays,
    facts,
    files,
    warnings = [],
  } = await withWorkspace(
    task.address,
    (workspace) => solver.measure(task.inputs, task.options, { ...context, workspace }),
    { measuring: true },
  );
  return { arrays, facts, warnings, inputs: await recordInputs(files, context.signal) };
}

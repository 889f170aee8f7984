import type { CallContext } from '../jobs/protocol.js';
import { requireModality } from './modalities.js';
import { withWorkspace, type WorkspaceAddress } from './workspace.js';

export interface SolverTask {
  address: WorkspaceAddress;
  modality: string;
  name: string;
  input: unknown;
}

/** Runs one of a modality's own tasks, so that those need no lines in the table of tasks. */
export async function run(
  { address, modality, name, input }: SolverTask,
  context: CallContext,
): Promise<unknown> {
  const { solver } = await requireModality(modality).load();
  return withWorkspace(address, (workspace) =>
    solver.tasks[name]!(input as never, { ...context, workspace }),
  );
}

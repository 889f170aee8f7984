import type { CallContext } from '../jobs/protocol.js';
import { ALONE, type Group } from '../jobs/ranks/group.js';
import type { MpiSeat } from '../jobs/ranks/mpi/pmi-server.js';
import { joinThreads, type Seat } from '../jobs/ranks/threads.js';
import { requireModality } from './modalities.js';
import { withWorkspace, type WorkspaceAddress } from './workspace.js';

export interface SolverTask {
  address: WorkspaceAddress;
  modality: string;
  name: string;
  input: unknown;
  /** Added by a runner that starts the task as one of several ranks. */
  seat?: Seat | MpiSeat;
}

/** Runs one of a modality's own tasks, so that those need no lines in the table of tasks. */
export async function run(
  { address, modality, name, input, seat }: SolverTask,
  context: CallContext,
): Promise<unknown> {
  const { solver } = await requireModality(modality).load();
  const solve = (group: Group): Promise<unknown> =>
    withWorkspace(address, (workspace) =>
      solver.tasks[name]!(input as never, { ...context, workspace, group }),
    );
  if (!seat) return solve(ALONE);
  if ('shared' in seat) return solve(joinThreads(seat));
  return (await import('../jobs/ranks/mpi/join.js')).asMpiRank(seat, solve);
}

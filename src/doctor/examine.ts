import { availableParallelism } from 'node:os';
import { messageOf } from '../../storage/errors.js';
import { VERSION } from '../cluster/installation.js';
import type { InputOf, OutputOf } from '../jobs/protocol.js';
import { Slots } from '../jobs/slots.js';
import { Worker, WorkerCrash } from '../jobs/worker.js';
import { type Part, parts } from './parts.js';
import type { StoreState } from './store-state.js';
import type { DoctorMethods } from './worker.js';

export interface PartState extends Pick<Part, 'name' | 'use' | 'optional'> {
  status: 'present' | 'missing' | 'broken';
  version: string | null;
  where?: string;
  problem?: string;
  advice?: string;
}

export interface Examination {
  /** Whether every part that isn't optional works, and the store has no problem. */
  ok: boolean;
  version: string;
  node: string;
  platform: string;
  parts: PartState[];
  store: StoreState;
}

const PATIENCE_SECONDS = 60;

/** What is installed, and the state of the store at `location`, which is not made if there is none. */
export async function examine(location: string): Promise<Examination> {
  const cores = new Slots(availableParallelism());
  const [store, ...states] = await Promise.all([
    inOwnProcess('store', location).catch((error: unknown): StoreState => ({
      location,
      problem: firstLine(error),
    })),
    ...parts.map((part) => cores.run(() => stateOf(part))),
  ]);
  return {
    ok: !store.problem && states.every(({ optional, status }) => optional || status === 'present'),
    version: VERSION,
    node: process.versions.node,
    platform: `${process.platform}-${process.arch}`,
    parts: states,
    store,
  };
}

async function stateOf({ name, use, optional, advice }: Part): Promise<PartState> {
  const part = { name, use, optional };
  try {
    const found = await inOwnProcess('part', name);
    if (found) return { ...part, status: 'present', ...found };
    return { ...part, status: 'missing', version: null, advice: await advice() };
  } catch (error) {
    return { ...part, status: 'broken', version: null, problem: firstLine(error), advice: await advice() };
  }
}

const firstLine = (error: unknown): string => messageOf(error).split('\n')[0]!.trim();

/** Native code may crash or hang as it loads, or upset the next library. */
async function inOwnProcess<Name extends keyof DoctorMethods>(
  method: Name,
  input: InputOf<DoctorMethods, Name>,
): Promise<OutputOf<DoctorMethods, Name>> {
  const worker = new Worker<DoctorMethods>('src/doctor/worker.js', 'process');
  const signal = AbortSignal.timeout(PATIENCE_SECONDS * 1000);
  try {
    return await worker.call(method, input, { signal });
  } catch (error) {
    if (signal.aborted) throw new Error(`It gave no answer in ${PATIENCE_SECONDS} s.`, { cause: error });
    if (error instanceof WorkerCrash)
      throw new Error(`It crashed the process that loaded it (${error.message}).`, { cause: error });
    throw error;
  } finally {
    worker.stop();
  }
}

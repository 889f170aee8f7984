import type { StoredArray } from '../../storage/arrays/stored-array.js';
import type { CallContext } from '../jobs/protocol.js';
import type { Group } from '../jobs/ranks/group.js';
import type { Description, ReconstructionManifest } from './details.js';
import type { OptionTable, ValuesOf } from './options.js';
import type { Workspace } from './workspace.js';

export type ResultType = 'flag' | 'text' | 'number' | 'whole' | 'numbers';

/** A kind of measurement, with the methods that reconstruct from it. Its file imports nothing heavy: --help loads it. */
export interface Modality<Options extends OptionTable = OptionTable> {
  summary: string;
  /** What its inputs are, for --help. */
  inputs: string;
  options: Options;
  /** Those of a solution's `results` that are columns of the SQL table `reconstructions`. A name has one type. */
  results?: Readonly<Record<string, ResultType>>;
  /** Whether it finds its own inputs in a folder, and so is given an uploaded archive whole. */
  readsFolders?: boolean;
  /** Whether .csv and .txt files in an uploaded archive are measurements. */
  readsText?: boolean;
  /** The scans in a folder of many, or undefined if the inputs are one scan. It may parse a file in each folder. */
  findBatch?(inputs: readonly string[], options: object): Promise<BatchMember[] | undefined>;
  load(): Promise<{ solver: AnySolver }>;
}

export interface BatchMember {
  /** They follow the batch's id in this one's. */
  names: string[];
  inputs: string[];
  /** Beside those of the batch. */
  options: Record<string, string>;
}

export type OptionsOf<M extends Modality> = ValuesOf<M['options']>;

/** What was measured, as it is stored. A run needs nothing else of its inputs. */
export interface Measurements<Facts = unknown> {
  arrays: Record<string, StoredArray>;
  /** Small, plain JSON, such as a wavelength. */
  facts: Facts;
}

export interface Solution extends Description {
  /** `value` is the reconstruction itself. Others, such as a probe, come beside it. */
  arrays: { value: StoredArray } & Record<string, StoredArray>;
  warnings?: string[];
}

export interface TaskContext extends CallContext {
  workspace: Workspace;
}

/** A task that isn't run as ranks is a group of one. */
export interface RankContext extends TaskContext {
  group: Group;
}

/** Input and output are plain JSON, anything large goes to the workspace, and a repeat is harmless. */
export type SolverTasks = Record<string, (input: never, context: RankContext) => Promise<unknown>>;

/** What a solver's plan can do. It may run in a server's own thread, so it leaves all computing to tasks. */
export interface Run<Tasks extends SolverTasks> extends TaskContext {
  /** How many tasks run at once. */
  workers: number;
  /** Runs a task for each input, and reports their progress as the run's. */
  tasks<Name extends keyof Tasks & string>(
    name: Name,
    inputs: readonly Parameters<Tasks[Name]>[0][],
    options?: { quiet?: boolean },
  ): Promise<Awaited<ReturnType<Tasks[Name]>>[]>;
  /** Runs a task as `size` ranks that share an allreduce, and reports the first one's progress as the run's. */
  ranks<Name extends keyof Tasks & string>(
    name: Name,
    input: Parameters<Tasks[Name]>[0],
    size: number,
  ): Promise<Awaited<ReturnType<Tasks[Name]>>[]>;
  /** A stored reconstruction, whose arrays the workspace can read. */
  earlier(id: string): Promise<ReconstructionManifest>;
}

export interface Solver<Options, Facts, Tasks extends SolverTasks> {
  /** Reads and checks the inputs, and stores them. It runs as a task. `files` are the paths of all that it read. */
  measure(
    inputs: readonly string[],
    options: Options,
    context: TaskContext,
  ): Promise<Measurements<Facts> & { files: string[]; warnings?: string[] }>;
  reconstruct(measurements: Measurements<Facts>, options: Options, run: Run<Tasks>): Promise<Solution>;
  tasks: Tasks;
}

export type AnySolver = Solver<unknown, unknown, SolverTasks>;

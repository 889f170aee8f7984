import { elementsOf } from '../../indexer/chunks.js';
import type { StoredArray } from '../../storage/arrays/stored-array.js';
import { elementBytes, type NdArray } from '../../storage/arrays/values.js';
import { UsageError } from '../../storage/errors.js';
import { checkReadBytes } from '../limits.js';
import type { Store } from '../store.js';
import type { BatchReport } from './batch.js';
import { describeReconstruction, type ReconstructionInfo, requireArray } from './details.js';
import type { ExportReconstructionOptions, ExportReconstructionResult } from './export/export.js';
import type { ImportReconstructionOptions } from './import/import.js';
import { listReconstructions, requireReconstruction, withCurrentReconstruction } from './lookup.js';
import type { modalities, ModalityName } from './modalities.js';
import type { OptionsOf } from './modality.js';
import type { RunSettings } from './run.js';

/** Where to read from and store to, and the modality's own options, named as its flags are but in camel case. */
export type RunOptions<Name extends ModalityName> = RunSettings & OptionsOf<(typeof modalities)[Name]>;

export interface ArraySelection {
  /** `value` by default. */
  array?: string | undefined;
  /** For each axis, the first index. Axes that are left out start at 0. */
  start?: readonly number[] | undefined;
  /** For each axis, the index after the last. Axes that are left out are read to their end. */
  end?: readonly number[] | undefined;
}

/** A store's reconstructions. What is heavy loads when it is first used. */
export class Reconstructions {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Every reconstruction, ordered by id. */
  async list(): Promise<ReconstructionInfo[]> {
    return (await listReconstructions(this.store.storage)).map(describeReconstruction);
  }

  /** Throws NotFoundError if there is no such reconstruction. */
  async info(id: string): Promise<ReconstructionInfo> {
    return describeReconstruction(await requireReconstruction(this.store.storage, id));
  }

  /** An array, or a box of it. Only the chunks that hold it are read. */
  async read(id: string, selection: ArraySelection = {}): Promise<NdArray> {
    const { storage } = this.store;
    const { readArray } = await import('../../storage/arrays/read.js');
    return withCurrentReconstruction(storage, id, (manifest) => {
      const array = requireArray(manifest, selection.array);
      const { start, end } = selectedBox(array, selection);
      checkReadBytes(elementsOf(end.map((at, axis) => at - start[axis]!)) * elementBytes(array.dtype));
      return readArray(storage.backend, array, start, end);
    });
  }

  /** Stores a result that was computed elsewhere, from a .npy, .npz, HDF5, TIFF or MRC file, or a folder of TIFFs. */
  async import(path: string, options: ImportReconstructionOptions): Promise<ReconstructionInfo> {
    return (await import('./import/import.js')).importReconstruction(this.store, path, options);
  }

  /** Writes an array, or a box of it, to a .tiff, .mrc, .npy or .png file. */
  async export(
    id: string,
    path: string,
    options: ExportReconstructionOptions = {},
  ): Promise<ExportReconstructionResult> {
    return (await import('./export/export.js')).exportReconstruction(this.store.storage, id, path, options);
  }

  /** Reconstructs from input files, or from stored measurements, and stores the result. */
  async run<Name extends ModalityName>(
    modality: Name,
    options: RunOptions<Name>,
  ): Promise<ReconstructionInfo> {
    if (await (await import('./batch.js')).findBatch(modality, options))
      throw new UsageError(
        `${String(options.inputs)} holds a batch of scans. Call runBatch, or name one scan.`,
      );
    return (await import('./run.js')).runReconstruction(this.store, modality, options);
  }

  /** Reconstructs every scan in a folder of patients and scans. Each result's id begins with `id`. */
  async runBatch(modality: 'microwave', options: RunOptions<'microwave'>): Promise<BatchReport> {
    const { findBatch, runBatch } = await import('./batch.js');
    const members = await findBatch(modality, options);
    if (members) return runBatch(this.store, modality, options, members);
    throw new UsageError('A batch is one folder that holds several scans. For one scan, call run.');
  }
}

/** Throws UsageError unless the selection lies inside the array and holds something. */
function selectedBox(
  { shape }: StoredArray,
  { start = [], end = [] }: ArraySelection,
): { start: number[]; end: number[] } {
  const box = {
    start: shape.map((_, axis) => start[axis] ?? 0),
    end: shape.map((length, axis) => end[axis] ?? length),
  };
  const inside = shape.every((length, axis) => {
    const [from, to] = [box.start[axis]!, box.end[axis]!];
    return Number.isInteger(from) && Number.isInteger(to) && from >= 0 && from < to && to <= length;
  });
  if (inside && Math.max(start.length, end.length) <= shape.length) return box;
  throw new UsageError(
    `[${start.join(', ')}] to [${end.join(', ')}] is no box inside an array of ${shape.join(' × ')}. ` +
      'Give whole numbers, with each end above its start.',
  );
}

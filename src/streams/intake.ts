import { fromRecord, type StoredArray } from '../../storage/arrays/stored-array.js';
import { type NdArray, zeros } from '../../storage/arrays/values.js';
import { ConflictError, type InputError } from '../../storage/errors.js';
import { findItemIgnoringCase } from '../items/lookup.js';
import { commitReconstruction, type OwnMeasurements } from '../recon/commit.js';
import { MEASUREMENTS_PREFIX, type ReconstructionManifest, requireArray } from '../recon/details.js';
import { addFrames } from '../recon/ptycho/measure.js';
import type { Workspace } from '../recon/workspace.js';
import type { Store } from '../store.js';
import { appendRows } from './append.js';
import { countsOf, emptyLedger, type Ledger, Sorter } from './ledger.js';
import type { Message } from './message.js';
import { streamedModalities, type StreamedName } from './modalities/index.js';

/** A scan that arrives as messages. */
export interface Scan {
  /** Of its reconstruction. */
  id: string;
  modality: StreamedName;
  /** What messages call it. */
  name: string;
  options: Record<string, unknown>;
}

/** Messages that came together: a request's body, or a Kafka record. */
export interface Parcel {
  messages: (Message | InputError)[];
  /** For a Kafka record, its `topic/partition` and offset. */
  from?: { partition: string; offset: string };
}

/** What is stored of a scan so far. */
export interface Received {
  ledger: Ledger;
  measurements: OwnMeasurements;
}

/** Frames have an item of their own until the scan is whole, so that their commits never wait for a solver's. */
export const intakeIdOf = (id: string): string => `${id}.frames`;

/** Undefined if nothing has been stored. Throws ConflictError if the id is another item's. */
export async function readIntake(
  { storage }: Store,
  id: string,
): Promise<(Received & { manifest: ReconstructionManifest }) | undefined> {
  const manifest = (await findItemIgnoringCase(storage, intakeIdOf(id))) as
    ReconstructionManifest | undefined;
  if (!manifest) return undefined;
  const own = manifest.id === intakeIdOf(id) && manifest.details.measurements;
  const ledger = own && 'facts' in own && (own.facts as { ledger?: Ledger } | null)?.ledger;
  if (!ledger)
    throw new ConflictError(
      `The frames of "${id}" would be kept in "${manifest.id}", which holds something else. Give another --id.`,
    );
  const arrays = Object.entries(own.arrays).map(
    ([name, array]) => [name, fromRecord(array, manifest.files)] as const,
  );
  return { manifest, ledger, measurements: { ...own, arrays: Object.fromEntries(arrays) } };
}

/** The solver's facts, from a ledger and the sum of some frames. */
export async function factsOf(
  { modality, options }: Scan,
  { start, places }: Ledger,
  arrays: Record<string, StoredArray>,
  summed: NdArray,
  workspace: Workspace,
): Promise<object> {
  const mask = arrays['mask'] && (await workspace.read(arrays['mask'])).values;
  const lit = mask ? { ...summed, values: summed.values.map((sum, at) => (mask[at] ? 0 : sum)) } : summed;
  const heard = { start: start ?? {}, places, arrays: Object.keys(arrays), summed: lit };
  return streamedModalities[modality].factsOf(heard, options);
}

interface Committed extends Received {
  /** For each parcel, what was wrong with its messages. */
  faults: string[][];
  /** What was wrong with images that earlier parcels brought. */
  misfits: string[];
  hasNews: boolean;
}

/** Stores a scan's messages, a batch to a commit. */
export class Intake {
  /** The arrays that a solver is reading, whose files must stay. */
  pinned: Record<string, StoredArray> = {};
  #summed: NdArray | undefined;

  constructor(
    private readonly store: Store,
    private readonly scan: Scan,
    private isStored: boolean,
  ) {}

  async commit(parcels: readonly Parcel[]): Promise<Committed> {
    const { store, scan } = this;
    const modality = streamedModalities[scan.modality];
    let committed!: Committed;
    await commitReconstruction(store, { id: intakeIdOf(scan.id), replace: true }, async (workspace) => {
      // Read under the item's lock, since `convert` may have rewritten its files.
      const earlier = await readIntake(store, scan.id);
      if (this.isStored && !earlier)
        throw new ConflictError(
          `"${intakeIdOf(scan.id)}" was removed while its frames arrived. Start again.`,
        );
      const ledger = earlier ? structuredClone(earlier.ledger) : emptyLedger();
      const sorter = new Sorter(ledger, modality, scan.name);
      const faults = parcels.map(({ messages, from }) => {
        if (from) ledger.offsets[from.partition] = String(BigInt(from.offset) + 1n);
        return messages.flatMap((message) => sorter.take(message) ?? []);
      });
      const misfits = sorter.dropMisfits();

      const frames = sorter.fresh[modality.frames] ?? [];
      const shown = earlier && requireArray(earlier.manifest);
      const [arrays, value] = await bothEnded(
        this.#write(workspace, ledger, sorter.fresh, earlier?.measurements.arrays ?? {}),
        frames.length === 0 && shown
          ? shown
          : workspace.write('value', frames.at(-1) ?? zeros('uint8', [1, 1])),
      );
      if (ledger.images[modality.frames] && !this.#summed) {
        this.#summed = zeros('float64', value.shape);
        if (frames.length === 0) frames.push(await workspace.read(value));
      }
      for (const { values } of frames) addFrames(this.#summed!.values as Float64Array, values);
      const facts = this.#summed && (await factsOf(scan, ledger, arrays, this.#summed, workspace));
      const measurements = { arrays, facts: { ...facts, ledger }, options: {} };
      committed = { ledger, measurements, faults, misfits, hasNews: sorter.hasNews };
      return {
        modality: scan.modality,
        method: 'latest frame',
        parameters: {},
        inputs: [],
        units: null,
        voxelSize: null,
        origin: null,
        errors: [],
        results: { streaming: true, ...countsOf(ledger, modality) },
        arrays: { value },
        measurements,
      };
    });
    this.isStored = true;
    return committed;
  }

  async #write(
    workspace: Workspace,
    ledger: Ledger,
    fresh: Record<string, NdArray[]>,
    stored: Record<string, StoredArray>,
  ): Promise<Record<string, StoredArray>> {
    const modality = streamedModalities[this.scan.modality];
    const kept = Object.entries(stored).filter(([name]) => name in ledger.images || name === modality.places);
    const arrays = Object.fromEntries(kept);
    const before = (name: string): Parameters<typeof appendRows>[4] => ({
      earlier: stored[name],
      pinned: this.pinned[name]?.shape[0] ?? 0,
    });
    for (const [name, images] of Object.entries(fresh)) {
      const { dtype, shape: imageShape, indexes } = ledger.images[name]!;
      const shape = [indexes.length, ...imageShape];
      const grown = { dtype, shape, chunkShape: modality.chunkShape(shape) };
      const pieces = images.map((image) => image.values);
      arrays[name] = await (modality.images[name] === 'one'
        ? workspace.write(MEASUREMENTS_PREFIX + name, images[0]!)
        : appendRows(workspace, MEASUREMENTS_PREFIX + name, grown, pieces, before(name)));
      if (name !== modality.frames || !modality.places) continue;
      const width = ledger.places.length / indexes.length;
      arrays[modality.places] = await appendRows(
        workspace,
        MEASUREMENTS_PREFIX + modality.places,
        { dtype: 'float64', shape: [indexes.length, width], chunkShape: [1, width] },
        [ledger.places.slice(-width * images.length)],
        before(modality.places),
      );
    }
    return arrays;
  }
}

/** Like Promise.all, but fails only once neither is still writing, so that clearing up finds every file. */
async function bothEnded<A, B>(a: Promise<A>, b: B | Promise<B>): Promise<[A, B]> {
  await Promise.allSettled([a, b]);
  return [await a, await b];
}

import { type ArrayRecord, filesOf, type StoredArray, toRecord } from '../../storage/arrays/stored-array.js';
import { withItem } from '../../storage/commit.js';
import { ConflictError } from '../../storage/errors.js';
import { ensureLayout } from '../../storage/layout.js';
import { itemManifestKey } from '../../storage/manifest.js';
import { checkId } from '../../storage/names.js';
import { checkSameItem } from '../items/lookup.js';
import type { Store } from '../store.js';
import type { InputRecord, Json, ReconstructionDetails, ReconstructionManifest } from './details.js';
import { reconstructionFolders } from './folders.js';
import type { Measurements, Solution } from './modality.js';
import { Workspace } from './workspace.js';

export interface Destination {
  id: string;
  /** Overwrite a reconstruction of that id. */
  replace?: boolean | undefined;
  signal?: AbortSignal | undefined;
  /** @internal The server's job that this is for. */
  job?: string | undefined;
  /** @internal As in the details. */
  fingerprint?: string | undefined;
}

export interface OwnMeasurements extends Measurements {
  /** Those that decided how the inputs were read. */
  options: Record<string, Json>;
}

export interface NewReconstruction extends Solution {
  modality: string | null;
  inputs: InputRecord[];
  measurements: OwnMeasurements | { from: string } | null;
}

/** Stores what `produce` writes in the workspace, whole or not at all. */
export async function commitReconstruction(
  { storage: { backend }, wishedLayout }: Store,
  { id, replace, signal, job, fingerprint }: Destination,
  produce: (workspace: Workspace) => Promise<NewReconstruction>,
): Promise<ReconstructionManifest> {
  checkId(id);
  await ensureLayout(backend, wishedLayout);
  return withItem(backend, { manifestKey: itemManifestKey(id), id, signal }, async (writer) => {
    if (writer.previous)
      checkSameItem(writer.previous, { id, kind: 'reconstruction', name: 'A reconstruction' });
    if (writer.damage && !replace) throw writer.damage;
    if (writer.previous && !replace)
      throw new ConflictError(`"${id}" is already stored. Give --replace to overwrite it, or another --id.`);

    return writer.write<ReconstructionDetails>(
      reconstructionFolders(id),
      async (generation) => {
        const startMs = performance.now();
        // Read only now, with the intent in place: `convert` changes it, and waits for the intents that it finds.
        const { format } = await ensureLayout(backend, {});
        const made = await produce(
          new Workspace(backend, { location: backend.location, id, generation, format }),
        );
        const { modality, method, parameters, inputs, units, voxelSize, origin, errors, results } = made;
        const own = made.measurements && 'arrays' in made.measurements ? made.measurements : undefined;
        const details: ReconstructionDetails = {
          modality,
          method,
          parameters,
          inputs,
          units,
          voxelSize,
          origin,
          errors,
          results,
          seconds: Math.round(performance.now() - startMs) / 1000,
          ...(job && { job }),
          ...(fingerprint && { fingerprint }),
          arrays: toRecords(made.arrays),
          measurements: own
            ? { arrays: toRecords(own.arrays), facts: own.facts as Json, options: own.options }
            : (made.measurements as { from: string } | null),
        };
        const files = [made.arrays, own?.arrays ?? {}].flatMap((arrays) =>
          Object.values(arrays).flatMap(filesOf),
        );
        return { kind: 'reconstruction', id, files, details };
      },
      { replace },
    );
  });
}

const toRecords = (arrays: Record<string, StoredArray>): Record<string, ArrayRecord> =>
  Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, toRecord(array)]));

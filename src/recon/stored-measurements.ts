import { fromRecord } from '../../storage/arrays/stored-array.js';
import { ConflictError, NotFoundError, UsageError } from '../../storage/errors.js';
import type { Storage } from '../../storage/storage.js';
import type { OwnMeasurements } from './commit.js';
import type { InputRecord, ReconstructionManifest } from './details.js';
import { requireReconstruction } from './lookup.js';

export interface StoredMeasurements {
  /** The id of the reconstruction whose files these are. */
  holder: string;
  inputs: InputRecord[];
  measurements: OwnMeasurements;
}

const hashesOf = ({ details }: ReconstructionManifest): string =>
  details.inputs.map((input) => input.sha256).join();

/** The measurements that a reconstruction was made from: its own, or those of the one that it repeats. */
export async function storedMeasurements(
  storage: Storage,
  id: string,
  modality: string,
): Promise<StoredMeasurements> {
  const named = await requireReconstruction(storage, id);
  const link = named.details.measurements;
  if (!link)
    throw new UsageError(
      `"${id}" was imported, and has no measurements. Give input files instead of --from.`,
    );
  if (named.details.modality !== modality)
    throw new UsageError(
      `"${id}" holds ${named.details.modality} measurements. Run \`recon ${named.details.modality}\`.`,
    );

  const holder =
    'from' in link
      ? await requireReconstruction(storage, link.from).catch((error: unknown) => {
          if (!(error instanceof NotFoundError)) throw error;
        })
      : named;
  const own = holder?.details.measurements;
  if (!holder || !own || !('arrays' in own) || hashesOf(holder) !== hashesOf(named)) {
    throw new ConflictError(
      `The measurements of "${id}" were kept in "${(link as { from: string }).from}", which has since been removed ` +
        'or replaced. Give the input files instead of --from.',
    );
  }
  const arrays = Object.entries(own.arrays).map(
    ([name, record]) => [name, fromRecord(record, holder.files)] as const,
  );
  return {
    holder: holder.id,
    inputs: holder.details.inputs,
    measurements: { ...own, arrays: Object.fromEntries(arrays) },
  };
}

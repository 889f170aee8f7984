import { basename } from 'node:path';
import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import { UsageError } from '../../../storage/errors.js';
import { InputFile } from '../../formats/input-file.js';
import { readSaved } from '../../formats/saved-text.js';
import { isTouchstone, parseTouchstone } from '../../formats/touchstone/read.js';
import type { NewReconstruction } from '../commit.js';
import { recordInputs } from '../inputs.js';
import { flagOf } from '../options.js';
import { withWorkspace } from '../workspace.js';
import type { ImportTask } from './task.js';

const IMAGE_OPTIONS = ['array', 'voxelSize', 'origin'] as const;

export async function holdsNetwork(path: string, name: string): Promise<boolean> {
  const file = await InputFile.open(path, name);
  try {
    return isTouchstone(await file.read(0, Math.min(file.size, 2 ** 16), 'its start'), name);
  } finally {
    await file.close();
  }
}

/** Stores a Touchstone file's matrices as (frequency, row, column), neither rescaled nor converted. */
export async function importNetwork(
  { address, path, name, options }: ImportTask,
  signal: AbortSignal,
): Promise<NewReconstruction> {
  const unfit = IMAGE_OPTIONS.find((option) => options[option] !== undefined);
  if (unfit) throw new UsageError(`${name} is a Touchstone file, and no image. Leave ${flagOf(unfit)} out.`);
  const { frequencies, values, noise, mixedModes, reference, ...facts } = parseTouchstone(
    await readSaved(path, name),
    name,
  );
  const arrays = await withWorkspace(address, async (workspace) => {
    const write = (key: string, shape: number[], numbers: number[]): Promise<StoredArray> =>
      workspace.write(key, { dtype: 'float64', shape, values: Float64Array.from(numbers) });
    const shape = [frequencies.length, facts.ports, facts.ports];
    return {
      value: await workspace.write('value', { dtype: 'complex128', shape, values }),
      frequencies: await write('frequencies', [frequencies.length], frequencies),
      ...(noise.length > 0 && {
        noise: await write('noise', [noise.length, noise[0]!.length], noise.flat()),
      }),
    };
  });
  const [input] = await recordInputs([path], signal);
  return {
    modality: null,
    method: options.method ?? null,
    parameters: { ...facts, referenceOhms: reference, ...(mixedModes && { mixedModes }) },
    inputs: [{ ...input!, name: basename(name) }],
    units: options.units ?? null,
    voxelSize: null,
    origin: null,
    errors: options.errors ?? [],
    results: { firstHz: frequencies[0]!, lastHz: frequencies.at(-1)! },
    arrays,
    measurements: null,
  };
}

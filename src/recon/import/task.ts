import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { InputError, UsageError } from '../../../storage/errors.js';
import { NotNumbersError } from '../../formats/arrays/element-types.js';
import { openTiffFolder } from '../../formats/arrays/join-files.js';
import { listNames, openArrayFile } from '../../formats/arrays/open.js';
import type { ArrayFile } from '../../formats/arrays/slab-array.js';
import { openUpright } from '../../formats/arrays/upright.js';
import type { CallContext } from '../../jobs/protocol.js';
import type { NewReconstruction } from '../commit.js';
import { checkFinite } from '../finite.js';
import { recordInputs } from '../inputs.js';
import { flagOf, type ValuesOf } from '../options.js';
import { withWorkspace, type WorkspaceAddress } from '../workspace.js';
import { holdsNetwork, importNetwork } from './network.js';
import type { importOptions } from './options.js';

export interface ImportTask {
  address: WorkspaceAddress;
  path: string;
  name: string;
  options: ValuesOf<typeof importOptions>;
}

export async function run(
  { address, path, name, options }: ImportTask,
  context: CallContext,
): Promise<NewReconstruction> {
  const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
  if (!isFolder && (await holdsNetwork(path, name)))
    return importNetwork({ address, path, name, options }, context.signal);
  const folder = isFolder ? await openTiffFolder(path, name) : undefined;
  const file = folder ?? (await openArrayFile(path, name));
  try {
    const key = options.array ?? (await onlyImageIn(file));
    const array = await openUpright(file, key);
    const { dtype, shape } = array;
    const what = key ? `"${key}" in ${name}` : name;
    if (!isImage(shape))
      throw new InputError(
        `${what} has the shape (${shape.join(', ')}). Save it as (y, x) or (z, y, x), with no empty axis.`,
      );
    const forEachAxis = (option: 'voxelSize' | 'origin'): number[] | null => {
      const given = options[option];
      if (!given) return array[option] ?? null;
      if ([1, shape.length].includes(given.length)) return shape.map((_, axis) => given[axis] ?? given[0]!);
      throw new UsageError(
        `${flagOf(option)} has ${given.length} numbers, and ${what} has ${shape.length} axes. Give one for all, or one for each.`,
      );
    };
    const [voxelSize, origin] = [forEachAxis('voxelSize'), forEachAxis('origin')];
    const value = await withWorkspace(address, (workspace) =>
      workspace.writeSlabs('value', { dtype, shape }, async (start, end) => {
        context.signal.throwIfAborted();
        context.progress(start / shape[0]!);
        const values = await array.read(start, end);
        const slab = { dtype, shape: [end - start, ...shape.slice(1)], values };
        const axes = ['z', 'y', 'x'].slice(-shape.length);
        if (!options.allowNan) checkFinite(slab, what, axes, start, 'Give --allow-nan to keep it.');
        return values;
      }),
    );
    const inputs = await recordInputs(folder?.paths ?? [path], context.signal);
    const units = options.units ?? file.attribute?.(key, 'units');
    return {
      modality: null,
      method: options.method ?? null,
      parameters: key ? { array: key } : {},
      inputs: folder ? inputs : [{ ...inputs[0]!, name: basename(name) }],
      units: typeof units === 'string' && units ? units : null,
      voxelSize,
      origin,
      errors: options.errors ?? [],
      results: {},
      arrays: { value },
      measurements: null,
    };
  } finally {
    await file.close();
  }
}

const isImage = (shape: readonly number[]): boolean => [2, 3].includes(shape.length) && !shape.includes(0);

/** Arrays of other shapes, such as a list of angles, may lie beside it. */
async function onlyImageIn(file: ArrayFile): Promise<string> {
  if (file.names.length === 1) return file.names[0]!;
  const images: string[] = [];
  for (const key of file.names) {
    const array = await file.array(key, 3).catch((error: unknown) => {
      if (!(error instanceof NotNumbersError)) throw error;
    });
    if (array && isImage(array.shape)) images.push(key);
  }
  if (images.length === 1) return images[0]!;
  if (images.length > 1)
    throw new UsageError(`${file.name} holds ${listNames(images)}. Choose one with --array.`);
  throw new InputError(
    `${file.name} has no array of two or three axes: it holds ${listNames(file.names)}. Check the path.`,
  );
}

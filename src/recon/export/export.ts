import { extname } from 'node:path';
import { elementsOf, toTriple } from '../../../indexer/chunks.js';
import { UsageError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { checkChoice } from '../../arguments.js';
import { withOutputFile } from '../../formats/output-file.js';
import { requireArray } from '../details.js';
import { withCurrentReconstruction } from '../lookup.js';
import { COLOUR_MAPS } from '../view/colour-maps.js';
import { PARTS } from '../view/parts.js';
import { type Ranges, select } from '../view/selection.js';
import { type Look, openView, type View } from '../view/view.js';
import { type ExportFormat, exportFormats } from './formats.js';

export interface ExportReconstructionOptions extends Pick<Ranges, 'z' | 'y' | 'x'>, Omit<Look, 'dtype'> {
  /** `value` by default. */
  array?: string | undefined;
  /** Stops the export, and leaves no file. */
  signal?: AbortSignal | undefined;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

export interface ExportReconstructionResult {
  format: string;
  bytes: number;
  shape: number[];
  /** Where the file holds less than was asked for. */
  warnings: string[];
}

function formatOf(path: string, { part, window, colormap }: Look): ExportFormat {
  const found = exportFormats.find(({ extensions }) => extensions.includes(extname(path).toLowerCase()));
  if (!found) {
    const known = exportFormats.flatMap(({ extensions }) => extensions).join(', ');
    throw new UsageError(
      `${path} names no format that a reconstruction is exported in. End it in one of ${known}.`,
    );
  }
  checkChoice('part', part, PARTS);
  checkChoice('colormap', colormap, COLOUR_MAPS);
  if ((window ?? colormap) && !found.isPicture)
    throw new UsageError(
      `--window and --colormap are for a .png, and ${path} keeps the values. Leave them out.`,
    );
  return found;
}

/** Writes an array, or a box of it, whole or not at all, in the format that the path's extension names. */
export async function exportReconstruction(
  storage: Storage,
  id: string,
  path: string,
  { array: name = 'value', signal, onProgress, ...options }: ExportReconstructionOptions,
): Promise<ExportReconstructionResult> {
  const format = formatOf(path, options);
  return withCurrentReconstruction(storage, id, async (manifest) => {
    const array = requireArray(manifest, name);
    const warnings: string[] = [];
    let selection = select(array.shape, options);
    if (format.isPicture && selection.shape.length === 3 && !selection.shape.includes(1)) {
      const z = Math.floor((selection.start[0] + selection.end[0]) / 2);
      selection = select(array.shape, { ...options, z });
      warnings.push(`A PNG holds one slice, so this is z = ${z}. Choose another with --z, --y or --x.`);
    }
    const { voxelSize, origin } = name === 'value' ? manifest.details : { voxelSize: null, origin: null };
    const look: Look = { ...options, dtype: format.isPicture ? 'uint8' : undefined };
    // A few barely lit pixels at a ptychograph's edge are far brighter than all the rest.
    if (
      manifest.details.modality === 'ptycho' &&
      name === 'value' &&
      (look.part ?? 'amplitude') === 'amplitude'
    )
      look.window ??= 'auto';
    const view = await openView(storage.backend, array, selection, look, voxelSize);
    const [corner, steps] = [toTriple(origin ?? [], 0), toTriple(voxelSize ?? [], 0)];
    const placed = selection.axes.map((axis) => corner[axis]! + selection.start[axis]! * steps[axis]!);

    async function* watched(): View['pieces'] {
      let done = 0;
      for await (const piece of view.pieces) {
        signal?.throwIfAborted();
        onProgress?.((done += elementsOf(piece.shape)) / elementsOf(selection.shape));
        yield piece;
      }
    }
    let bytes = 0;
    await withOutputFile(path, async (file) => {
      const write: typeof file.write = (part, position) => {
        bytes += part.length;
        return file.write(part, position);
      };
      await format.write(
        { ...file, write },
        { ...view, pieces: watched() },
        { look, origin: placed, warnings },
      );
      signal?.throwIfAborted();
    });
    return { format: format.format, bytes, shape: selection.shape, warnings };
  });
}

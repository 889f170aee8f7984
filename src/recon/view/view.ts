import { mapAxes, toTriple } from '../../../indexer/chunks.js';
import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import { type Dtype, isComplex, type NdArray } from '../../../storage/arrays/values.js';
import type { Backend } from '../../../storage/backend.js';
import { primed } from '../../query/result.js';
import type { ColourMap } from './colour-maps.js';
import { type Part, partOf, partType } from './parts.js';
import { piecesOf, readStepped } from './read.js';
import { countsOf, type Selection } from './selection.js';
import { fullWindow, toLevels, type Window, windowOfMost } from './window.js';

/** How selected values are to be shown. */
export interface Look {
  part?: Part | undefined;
  /** `uint8` gives levels in the window. */
  dtype?: 'uint8' | 'float32' | undefined;
  window?: Window | 'auto' | undefined;
  colormap?: ColourMap | undefined;
}

/** Selected values, which are read as they are consumed. */
export interface View {
  selection: Selection;
  dtype: Dtype;
  /** In metres, for each axis of the selection's shape. */
  voxelSize: number[] | undefined;
  /** If the values are levels, what 0 and 255 stand for. */
  window: Window | undefined;
  /** In order, each with three axes. */
  pieces: AsyncIterable<NdArray>;
}

/** `auto` looks at this many values along each axis of a volume, and as many in all of a slice. */
const SAMPLE_SIDE = 64;

/** Reads the first piece at once, so that a failure there comes before any of an answer. */
export async function openView(
  backend: Backend,
  array: StoredArray,
  selection: Selection,
  look: Look,
  storedVoxelSize?: readonly number[] | null,
): Promise<View> {
  const part = look.part ?? (look.dtype && isComplex(array.dtype) ? 'amplitude' : undefined);
  const sample = async (): Promise<Window> => {
    const counts = countsOf(selection);
    const side = SAMPLE_SIDE ** (3 / Math.max(1, counts.filter((count) => count > 1).length));
    const step = mapAxes((axis) => selection.step[axis] * Math.ceil(counts[axis] / side));
    return windowOfMost(partOf(await readStepped(backend, array, { ...selection, step }), part).values);
  };
  let window: Window | undefined;
  if (look.dtype === 'uint8')
    window = look.window === 'auto' ? await sample() : (look.window ?? fullWindow(array, part));
  const dtype = look.dtype ?? partType(array.dtype, part);
  async function* pieces(): AsyncGenerator<NdArray> {
    for (const piece of piecesOf(array, selection)) {
      const { shape, ...read } = partOf(await readStepped(backend, array, piece), part);
      if (window) yield { dtype, shape, values: toLevels(read.values, window) };
      else yield { dtype, shape, values: read.dtype === dtype ? read.values : new Float32Array(read.values) };
    }
  }
  const sizes = storedVoxelSize && toTriple(storedVoxelSize, 0);
  const voxelSize = sizes ? selection.axes.map((axis) => sizes[axis]! * selection.step[axis]!) : undefined;
  return { selection, dtype, voxelSize, window, pieces: await primed(pieces()) };
}

import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import type { TypedArray } from '../../../storage/arrays/values.js';
import type { Workspace } from '../workspace.js';

/** The stored measurements, and what it takes to make line integrals of them. */
export interface Source {
  projections: StoredArray;
  flat?: StoredArray | undefined;
  dark?: StoredArray | undefined;
  isCounts: boolean;
  /** Stands in for a flat field. */
  openBeam?: number | undefined;
}

interface LineIntegrals {
  /** As (projection, slice, bin). */
  values: Float32Array;
  /** How many counts had no logarithm. */
  mended: number;
}

const readSlices = async (
  workspace: Workspace,
  array: StoredArray,
  start: number,
  end: number,
): Promise<TypedArray> => (await workspace.read(array, [0, start], [array.shape[0]!, end])).values;

function meanImage(images: TypedArray, pixels: number): Float64Array {
  const sums = new Float64Array(pixels);
  for (let image = 0; image < images.length; image += pixels)
    for (let at = 0; at < pixels; at++) sums[at]! += images[image + at]!;
  return sums.map((sum) => (sum * pixels) / images.length);
}

/** For counts, −ln((count − dark) / (flat − dark)). */
export async function readLineIntegrals(
  workspace: Workspace,
  source: Source,
  start: number,
  end: number,
): Promise<LineIntegrals> {
  const raw = await readSlices(workspace, source.projections, start, end);
  if (!source.isCounts)
    return { values: raw instanceof Float32Array ? raw : new Float32Array(raw), mended: 0 };

  const bins = source.projections.shape[2]!;
  const pixels = (end - start) * bins;
  const field = async (array: StoredArray | undefined, level: number): Promise<Float64Array> =>
    array
      ? meanImage(await readSlices(workspace, array, start, end), pixels)
      : new Float64Array(pixels).fill(level);
  const [flat, dark] = [await field(source.flat, source.openBeam!), await field(source.dark, 0)];
  const values = new Float32Array(raw.length);
  let mended = 0;
  for (let image = 0; image < raw.length; image += pixels) {
    for (let at = 0; at < pixels; at++) {
      const through = raw[image + at]! - dark[at]!;
      const open = flat[at]! - dark[at]!;
      if (through > 0 && open > 0) values[image + at] = Math.log(open / through);
      else {
        values[image + at] = NaN;
        mended++;
      }
    }
  }
  if (mended > 0)
    for (let row = 0; row < values.length; row += bins) bridgeGaps(values.subarray(row, row + bins));
  return { values, mended };
}

/** Draws a straight line over each run of NaN. That suits a dead pixel, and also a ray that no photon got along. */
function bridgeGaps(row: Float32Array): void {
  for (let start = 0; start < row.length; start++) {
    if (!Number.isNaN(row[start])) continue;
    let end = start;
    while (Number.isNaN(row[end])) end++;
    const before = row[start - 1] ?? row[end] ?? 0;
    const after = row[end] ?? before;
    for (let at = start; at < end; at++)
      row[at] = before + ((after - before) * (at - start + 1)) / (end - start + 1);
  }
}

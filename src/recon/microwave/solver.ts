import type { ArrayPart, ArrayTarget, StoredArray } from '../../../storage/arrays/stored-array.js';
import { joinParts, slabsOf } from '../../../storage/arrays/write.js';
import { InputError } from '../../../storage/errors.js';
import type { Measurements, Run, Solution, Solver, TaskContext } from '../modality.js';
import type { Grid } from './grid.js';
import { imagerFor } from './image.js';
import type { MicrowaveOptions } from './index.js';
import type { MicrowaveFacts } from './measure.js';
import { type Peak, peakOf } from './peak.js';
import { type Plan, planOf } from './plan.js';

/** Between two reports of progress. */
const PIECE_VOXELS = 2 ** 14;

interface SlabTask {
  arrays: Record<string, StoredArray>;
  plan: Plan;
  target: ArrayTarget;
  /** On the target's first axis. */
  start: number;
  end: number;
}

async function slab(
  { arrays, plan, target, start, end }: SlabTask,
  context: TaskContext,
): Promise<ArrayPart> {
  const { workspace, signal } = context;
  const read = async (array: StoredArray): Promise<Float64Array> =>
    (await workspace.read(array)).values as Float64Array;
  const { samples, background } = arrays;
  const imageOf = imagerFor(
    {
      points: samples!.shape[1]!,
      samples: await read(samples!),
      background: background && (await read(background)),
    },
    plan,
  );
  const [width, height] = plan.grid.counts;
  const [firstRow, endRow] = target.shape.length === 3 ? [start * height, end * height] : [start, end];
  const values = new Float32Array((endRow - firstRow) * width);
  for (let row = firstRow, next; row < endRow; row = next) {
    next = Math.min(endRow, row + Math.ceil(PIECE_VOXELS / width));
    values.set(imageOf([row, next]), (row - firstRow) * width);
    context.progress((next - firstRow) / (endRow - firstRow));
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
  return workspace.writePart(target, start, values);
}

async function peak(
  { image, grid, targetRadius }: { image: StoredArray; grid: Grid; targetRadius: number },
  { workspace }: TaskContext,
): Promise<Peak> {
  const found = peakOf((await workspace.read(image)).values, grid, targetRadius);
  if (Number.isFinite(found.value)) return found;
  throw new InputError('The samples are too large for a 32-bit image. Scale them down.');
}

const tasks = { slab, peak };

async function reconstruct(
  { arrays, facts }: Measurements<MicrowaveFacts>,
  options: MicrowaveOptions,
  run: Run<typeof tasks>,
): Promise<Solution> {
  const plan = planOf(facts, arrays['samples']!.shape[1]!, 'background' in arrays, options);
  const { grid, warnings } = plan;
  const inOrder = (triple: number[]): number[] => triple.slice(0, grid.counts[2] > 1 ? 3 : 2).reverse();
  const shape = inOrder(grid.counts);
  const chunkShape = (shape.length === 3 ? [4, 128, 128] : [64, 512]).map((side, axis) =>
    Math.min(side, shape[axis]!),
  );
  const target = run.workspace.target('value', { dtype: 'float32', shape, chunkShape });
  // A hemisphere's slabs differ in work, so each worker has several.
  const slabBytes =
    shape.reduce((bytes, side) => bytes * side, 4) / (run.workers > 1 ? 3 * run.workers : 0.5);
  const slabs = slabsOf(target, slabBytes).map(([start, end]) => ({ arrays, plan, target, start, end }));
  const image = joinParts(target, await run.tasks('slab', slabs));

  const { targetRadius = Number(((Math.max(...shape) * grid.step) / 8).toPrecision(3)) } = options;
  const found = (await run.tasks('peak', [{ image, grid, targetRadius }], { quiet: true }))[0]!;
  const { signalToClutterDb, signalToMeanDb } = found;
  const position = found.value > 0 ? found.position : null;
  const [peakX = null, peakY = null, peakZ = null] = position ?? [];
  if (!position)
    warnings.push(
      'The image is 0 everywhere, and has no peak. Check that the scan differs from what was subtracted.',
    );
  else if (found.isAtEdge && plan.method !== 'mist')
    warnings.push(
      'The peak lies on the edge of the image, and may be clutter. Check --background, --clutter, --permittivity and --bounds.',
    );
  const { patient, scan } = facts;
  return {
    arrays: { value: image },
    method: plan.method,
    parameters: { ...plan.parameters, targetRadius },
    units: null,
    voxelSize: shape.map(() => grid.step),
    origin: inOrder(grid.first),
    errors: [],
    results: { patient, scan, peak: position, peakX, peakY, peakZ, signalToClutterDb, signalToMeanDb },
    warnings,
  };
}

export const solver: Solver<MicrowaveOptions, MicrowaveFacts, typeof tasks> = {
  measure: async (...given) => (await import('./measure.js')).measure(...given),
  reconstruct,
  tasks,
};

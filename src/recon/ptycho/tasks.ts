import { setImmediate } from 'node:timers/promises';
import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import { isComplex } from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import type { RankContext, TaskContext } from '../modality.js';
import { fadeUnlit } from './fade-unlit.js';
import { bestSpread, meanIntensity, probeFromData, sumOf, withPower } from './first-probe.js';
import { type PositionAxes, type Windows, windowsAt } from './geometry.js';
import { BLOCK_FRAMES, iterateEpie, iterateRaar, misfitOf } from './iterations.js';
import type { Pair } from './layout.js';
import { Model, type Optics } from './model.js';
import { framesPerPoint } from './overlap.js';

export interface Problem {
  optics: Optics;
  frames: StoredArray;
  positions: StoredArray;
  axes: PositionAxes;
  /** The object's pixel in the positions' unit. */
  unit: Pair;
  mask: StoredArray | null;
}

export type Method = { name: 'raar'; beta: number } | { name: 'epie'; objectStep: number; probeStep: number };

export interface SolveTask extends Problem {
  method: Method;
  iterations: number;
  fixedProbe: boolean;
  /** A guess that is to be scaled to the frames, an earlier result, or the spread of a probe made from the frames. */
  start:
    { probe: StoredArray } | { probe: StoredArray; object: StoredArray; corner: Pair } | { spread: number };
  /** If the earlier result was made from only the first of these frames, how many. */
  startFrames?: number | undefined;
}

interface Solved {
  arrays: { value: StoredArray; probe: StoredArray };
  /** Before the first iteration, and after each. */
  errors: number[];
  framesPerPoint: number;
}

export async function readWindows(
  { positions, axes, unit, optics }: Problem,
  { workspace }: TaskContext,
): Promise<Windows> {
  return windowsAt((await workspace.read(positions)).values, axes, unit, optics.frameShape);
}

/** Gives the model the stored frames of these numbers, which ascend. */
async function loadFrames(
  model: Model,
  numbers: number[],
  { frames, mask }: Problem,
  { workspace, signal }: TaskContext,
): Promise<void> {
  const flags = mask ? [...(await workspace.read(mask)).values] : [];
  const badPixels = flags.flatMap((flag, at) => (flag ? [at] : []));
  const pixels = model.layout.height * model.layout.width;
  for (let at = 0; at < numbers.length;) {
    signal.throwIfAborted();
    const start = numbers[at]!;
    const end = Math.min(start - (start % BLOCK_FRAMES) + BLOCK_FRAMES, frames.shape[0]!);
    const { values } = await workspace.read(frames, [start], [end]);
    for (; at < numbers.length && numbers[at]! < end; at++)
      model.setFrame(at, values.subarray((numbers[at]! - start) * pixels), badPixels);
  }
}

const TRIAL_FRAMES = 49;

/** Finds how far out of focus a probe made from the frames should start, on those in the middle of the scan. */
export async function findSpread(problem: Problem, context: RankContext): Promise<number> {
  const { corners, objectShape } = await readWindows(problem, context);
  const { frameShape } = problem.optics;
  const offCentre = corners.map(([row, column]) =>
    Math.hypot(2 * row + frameShape[0] - objectShape[0], 2 * column + frameShape[1] - objectShape[1]),
  );
  const numbers = [...corners.keys()]
    .sort((a, b) => offCentre[a]! - offCentre[b]!)
    .slice(0, TRIAL_FRAMES)
    .sort((a, b) => a - b);
  const model = new Model(problem.optics, {
    objectShape,
    corners: numbers.map((frame) => corners[frame]!),
    keepsWaves: false,
  });
  await loadFrames(model, numbers, problem, context);
  return bestSpread(model, await meanIntensity(model, context.group, numbers.length));
}

async function setStart(
  model: Model,
  mean: Float64Array,
  { start }: SolveTask,
  { workspace }: TaskContext,
): Promise<void> {
  if ('spread' in start) return void (model.probe = probeFromData(model, mean, start.spread));
  const { dtype, values } = await workspace.read(start.probe);
  const probe = isComplex(dtype) ? values : [...values].flatMap((value) => [value, 0]);
  model.probe = 'object' in start ? Float32Array.from(probe) : withPower(probe, sumOf(mean));
  if ('object' in start)
    model.placeObject((await workspace.read(start.object)).values, start.object.shape as Pair, start.corner);
}

/** One rank's share of a reconstruction. Rank 0 writes the result. */
export async function solve(task: SolveTask, context: RankContext): Promise<Solved | null> {
  const { group, workspace, signal, progress } = context;
  const { method, iterations, optics } = task;
  const { corners, objectShape } = await readWindows(task, context);
  const blocks = Math.ceil(corners.length / BLOCK_FRAMES);
  const [first, end] = [group.rank, group.rank + 1].map(
    (rank) => BLOCK_FRAMES * Math.floor((rank * blocks) / group.size),
  );
  const model = new Model(optics, {
    objectShape,
    corners: corners.slice(first, end),
    keepsWaves: method.name === 'raar',
  });
  await loadFrames(model, [...corners.keys()].slice(first, end), task, context);
  const mean = await meanIntensity(model, group, corners.length);
  await setStart(model, mean, task, context);
  if (task.startFrames) fadeUnlit(model, corners.slice(0, task.startFrames));

  const misfits = new Float64Array(iterations + 1);
  for (let iteration = 0; iteration < iterations; iteration++) {
    // A blank object says nothing about the probe.
    const refineProbe = !task.fixedProbe && (iteration > 0 || 'object' in task.start);
    if (method.name === 'raar') {
      misfits[iteration] = await iterateRaar(model, group, {
        beta: method.beta,
        first: iteration === 0,
        refineProbe,
      });
    } else {
      misfits[iteration] = misfitOf(model);
      iterateEpie(model, iteration, method.objectStep, refineProbe ? method.probeStep : 0);
    }
    checkBounded(misfits[iteration]!, iteration);
    progress((iteration + 1) / iterations);
    // Lets a cancellation in.
    await setImmediate();
    signal.throwIfAborted();
  }
  misfits[iterations] = misfitOf(model);
  checkBounded(misfits[iterations], iterations);
  await group.allreduce(misfits);
  if (group.rank > 0) return null;

  const counts = sumOf(mean) * corners.length;
  return {
    errors: Array.from(misfits, (misfit) => misfit / counts),
    framesPerPoint: framesPerPoint(model.probe, optics.frameShape, corners),
    arrays: {
      value: await workspace.write('value', {
        dtype: 'complex64',
        shape: objectShape,
        values: model.readObject(),
      }),
      probe: await workspace.write('probe', {
        dtype: 'complex64',
        shape: optics.frameShape,
        values: model.probe,
      }),
    },
  };
}

function checkBounded(misfit: number, iteration: number): void {
  if (Number.isFinite(misfit)) return;
  throw new InputError(
    `The reconstruction outgrew all numbers by iteration ${iteration}. Check the geometry, or lower --beta or ePIE's steps.`,
  );
}

import { seededRandom } from '../../../indexer/seeded-random.js';
import type { Group } from '../../jobs/ranks/group.js';
import type { Pair } from './layout.js';
import type { Model } from './model.js';

/**
 * Frames are summed in single precision in blocks of this many, and the blocks in double precision. Ranks get whole
 * blocks, so their number hardly ever changes a bit of the result, which the difference map would amplify.
 */
export const BLOCK_FRAMES = 16;

/** Σ (|probe × object at the detector| − amplitude)² over this rank's frames. */
export function misfitOf(model: Model): number {
  return model.size.corners.reduce((sum, _, frame) => {
    model.kernel.illuminate(model.at.object + model.windowOf(frame));
    return sum + model.kernel.misfit(model.amplitudesOf(frame));
  }, 0);
}

interface RaarStep {
  /** At 1, RAAR is the difference map. */
  beta: number;
  first: boolean;
  refineProbe: boolean;
}

/** One iteration of RAAR, then of the least-squares object and probe. Gives the misfit that this rank had before it. */
export async function iterateRaar(
  model: Model,
  group: Group,
  { beta, first, refineProbe }: RaarStep,
): Promise<number> {
  const { kernel, at, layout, planeBytes } = model;
  const { corners } = model.size;
  const endsBlock = (frame: number): boolean =>
    (frame + 1) % BLOCK_FRAMES === 0 || frame + 1 === corners.length;
  let misfit = 0;

  const objectTotals = model.doubles(at.objectTotals, 6 * planeBytes).fill(0);
  for (let frame = 0; frame < corners.length; frame++) {
    const iterate = at.iterates + frame * 8 * layout.detectorLength;
    kernel.illuminate(at.object + model.windowOf(frame));
    misfit += kernel.constrain(model.amplitudesOf(frame), iterate, beta, Number(first));
    kernel.accumulateObject(at.objectSums + model.windowOf(frame), at.exits + frame * layout.frameBytes);
    if (endsBlock(frame)) drainWindows(model, corners.slice(frame - (frame % BLOCK_FRAMES), frame + 1));
  }
  await group.allreduce(objectTotals);
  kernel.solveObject(at.object, at.objectTotals);
  if (!refineProbe) return misfit;

  const probeTotals = model.doubles(at.probeTotals, 4 * layout.frameBytes).fill(0);
  for (let frame = 0; frame < corners.length; frame++) {
    kernel.accumulateProbe(
      at.object + model.windowOf(frame),
      at.exits + frame * layout.frameBytes,
      at.probeSums,
    );
    if (endsBlock(frame)) kernel.drain(at.probeSums, at.probeTotals, 1, 2 * layout.frameBytes, 0);
  }
  await group.allreduce(probeTotals);
  kernel.solveProbe(at.probeTotals);
  return misfit;
}

/** Drains the object's sums under these windows: as one rectangle, unless they lie far apart. */
function drainWindows(model: Model, corners: Pair[]): void {
  const { kernel, at, layout, objectPitch, planeBytes } = model;
  const [rows, columns] = [corners.map(([row]) => row), corners.map(([, column]) => column)];
  const [top, left] = [Math.min(...rows), Math.min(...columns)];
  const [height, width] = [
    Math.max(...rows) - top + layout.height,
    Math.max(...columns) - left + layout.width,
  ];
  if (height * width > corners.length * layout.height * layout.width)
    return corners.forEach((corner) => drainWindows(model, [corner]));
  for (let plane = 0; plane < 3; plane++) {
    const offset = plane * planeBytes + top * objectPitch + 4 * left;
    kernel.drain(at.objectSums + offset, at.objectTotals + 2 * offset, height, 4 * width, objectPitch);
  }
}

/** One pass of ePIE over the frames, in a shuffled order that depends only on `iteration`. */
export function iterateEpie(model: Model, iteration: number, objectStep: number, probeStep: number): void {
  const { kernel, at } = model;
  for (const frame of shuffled(model.size.corners.length, iteration)) {
    const window = at.object + model.windowOf(frame);
    kernel.illuminate(window);
    kernel.constrain(model.amplitudesOf(frame), at.iterates, 1, 1);
    kernel.stepEpie(window, objectStep, probeStep);
  }
}

function shuffled(count: number, seed: number): Uint32Array {
  const order = new Uint32Array(count);
  const random = seededRandom(Math.imul(seed + 1, 0x9e3779b1));
  for (let at = 0; at < count; at++) {
    const other = Math.floor(random() * (at + 1));
    order[at] = order[other]!;
    order[other] = at;
  }
  return order;
}

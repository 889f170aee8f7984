import { LANES, PIXEL_BYTES, SliceGroup } from '../slice-group.js';
import { type Method, misfit } from './method.js';

export interface Settings {
  iterations: number;
  relaxation: number;
  nonNegative: boolean;
}

/** x += relaxation · C Aᵀ R (b − Ax), where R and C divide by the sums of A's rows and columns. */
export const sirt: Method<Settings> = {
  defaults: () => ({ iterations: 100, relaxation: 1.5, nonNegative: true }),
  sweeps: ({ iterations }) => iterations + 1,
  prepare(geometry, { iterations, relaxation, nonNegative }) {
    const group = new SliceGroup(geometry, (pixels) => [pixels * PIXEL_BYTES, pixels * 4]);
    const { functions, image, pixels } = group;
    const [correction, gains] = group.scratch as [number, number];
    for (const view of geometry.angles.keys()) {
      const [, ...rays] = group.view(view);
      functions.coverView(correction, ...rays);
    }
    functions.clearRim(correction);
    const sums = group.floats(correction, pixels * LANES);
    group.floats(gains, pixels).forEach((_, pixel, all) => {
      const sum = sums[pixel * LANES]!;
      all[pixel] = sum > 0 ? relaxation / Math.max(sum, 1) : 0;
    });
    sums.fill(0);

    function* solve(): Generator<void, number[]> {
      const misfits: number[] = [];
      while (misfits.length < iterations) {
        misfits.push(yield* misfit(group, correction));
        functions.correct(image, correction, gains, pixels, nonNegative ? 0 : -Infinity);
      }
      // Each sweep measured what the one before it left.
      return [...misfits.slice(1), yield* misfit(group)];
    }
    return { group, solve };
  },
};

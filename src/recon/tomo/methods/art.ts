import { spreadOrder } from '../angles.js';
import { SliceGroup } from '../slice-group.js';
import { type Method, misfit } from './method.js';

export interface Settings {
  iterations: number;
  relaxation: number;
  order: 'spread' | 'stored';
  nonNegative: boolean;
}

export const art: Method<Settings> = {
  defaults: ({ angles, size }) => ({
    iterations: 10,
    // More projections mean more steps a pass, and smaller steps average out their noise.
    relaxation: Number(Math.max(0.15, Math.min(0.3, size / (4 * angles.length))).toPrecision(2)),
    order: 'spread',
    nonNegative: true,
  }),
  sweeps: ({ iterations }) => 2 * iterations,
  prepare(geometry, { iterations, relaxation, order, nonNegative }) {
    const { angles, bins } = geometry;
    const group = new SliceGroup(geometry, () => [4 * angles.length * bins]);
    const weightsOf = (view: number): number => group.scratch[0]! + 4 * view * bins;
    for (const view of angles.keys()) {
      const [, ...rays] = group.view(view);
      group.functions.weighView(weightsOf(view), ...rays);
    }
    const views = order === 'spread' ? spreadOrder(angles) : [...angles.keys()];
    function* solve(): Generator<void, number[]> {
      const misfits: number[] = [];
      while (misfits.length < iterations) {
        for (const view of views) {
          group.functions.artView(
            group.image,
            ...group.view(view),
            weightsOf(view),
            relaxation,
            nonNegative ? 0 : -Infinity,
          );
          yield;
        }
        misfits.push(yield* misfit(group));
      }
      return misfits;
    }
    return { group, solve };
  },
};

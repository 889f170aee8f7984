import { angularWeights } from '../angles.js';
import { LANES, PIXEL_BYTES, SliceGroup } from '../slice-group.js';
import { type Method, misfit } from './method.js';

const sinc = (t: number): number => (t === 0 ? 1 : Math.sin(Math.PI * t) / (Math.PI * t));
/** The inverse transform of |f| up to half a cycle a pixel. */
const ramp = (t: number): number => sinc(t) / 2 - sinc(t / 2) ** 2 / 4;
const raisedCosine = (middle: number) => (t: number) =>
  middle * ramp(t) + ((1 - middle) * (ramp(t - 1) + ramp(t + 1))) / 2;

/** Each filter's response at a distance in pixels. Convolving costs no more than back-projecting, so no FFT is used. */
const filters = {
  ramp,
  'shepp-logan': (t: number) => 2 / (Math.PI ** 2 * (1 - 4 * t * t)),
  cosine: (t: number) => (ramp(t - 0.5) + ramp(t + 0.5)) / 2,
  hamming: raisedCosine(0.54),
  hann: raisedCosine(0.5),
};

export interface Settings {
  filter: keyof typeof filters;
  nonNegative: boolean;
}

export const fbp: Method<Settings> = {
  defaults: () => ({ filter: 'ramp', nonNegative: false }),
  sweeps: () => 2,
  prepare(geometry, { filter, nonNegative }) {
    const { angles, bins, centre, size } = geometry;
    // A filtered projection spans the slice, even where the detector doesn't.
    const outputs = 2 * (size >> 1) + 4;
    const firstBin = Math.floor(centre) - (size >> 1) - 1;
    const group = new SliceGroup(geometry, () => [outputs * PIXEL_BYTES, (outputs + bins) * 4]);
    const { functions, image } = group;
    const [filtered, taps] = group.scratch as [number, number];
    group.floats(taps, outputs + bins).forEach((_, at, all) => {
      all[at] = filters[filter](firstBin + outputs - 1 - at);
    });
    const weights = angularWeights(angles);

    function* solve(): Generator<void, number[]> {
      for (const [number, weight] of weights.entries()) {
        const [view, , , cos, sin] = group.view(number);
        functions.filterView(filtered, outputs, view, bins, taps, weight);
        functions.smearView(image, filtered, centre - firstBin, cos, sin);
        yield;
      }
      const values = group.floats(image, group.pixels * LANES);
      if (nonNegative) for (let at = 0; at < values.length; at++) values[at] = Math.max(0, values[at]!);
      return [yield* misfit(group)];
    }
    return { group, solve };
  },
};

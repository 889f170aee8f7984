import type { Group } from '../../jobs/ranks/group.js';
import { iterateEpie, misfitOf } from './iterations.js';
import { frequencyAt, inCells } from './layout.js';
import type { Model } from './model.js';

/** The mean frame of all ranks, laid out as the model's amplitudes are. It is 0 where nothing was measured. */
export async function meanIntensity(model: Model, group: Group, frameCount: number): Promise<Float64Array> {
  const sums = new Float64Array(model.layout.detectorLength);
  for (let frame = 0; frame < model.size.corners.length; frame++) {
    const amplitudes = model.floats(model.amplitudesOf(frame), 4 * sums.length);
    for (let at = 0; at < sums.length; at++) sums[at]! += Math.max(0, amplitudes[at]!) ** 2;
  }
  await group.allreduce(sums);
  return sums.map((sum) => sum / frameCount);
}

export const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

export function withPower(probe: ArrayLike<number>, power: number): Float32Array {
  const values = Float64Array.from(probe);
  const scale = Math.sqrt(power / sumOf(values.map((value) => value * value)));
  return Float32Array.from(values, (value) => value * scale);
}

/**
 * The probe that would give the mean frame with no sample in the beam. A far-field frame doesn't say how far the sample
 * is from the focus: `spread` is the radius that defocus adds, as a root mean square in frames, and negative before the focus.
 */
export function probeFromData(model: Model, mean: Float64Array, spread: number): Float32Array {
  const { layout, at, optics } = model;
  const { height, width } = layout;
  const places = layout.map((row, column) => layout.atDetector(row, column));
  const squares = layout.map(
    (row, column) => (frequencyAt(row, height) / height) ** 2 + (frequencyAt(column, width) / width) ** 2,
  );
  const power = sumOf(mean);
  const bandwidth = Math.sqrt(sumOf(squares.map((square, pixel) => square * mean[places[pixel]!]!)) / power);
  const curvature = bandwidth > 0 ? (-Math.PI * spread * Math.min(height, width)) / bandwidth : 0;
  const toMiddle = layout.map(
    (row, column) => -2 * Math.PI * ((row * (height >> 1)) / height + (column * (width >> 1)) / width),
  );

  const field = model.floats(at.iterates, 8 * layout.detectorLength).fill(0);
  places.forEach((place, pixel) => {
    const phase = optics.fresnel ? 0 : curvature * squares[pixel]! + toMiddle[pixel]!;
    field[inCells(place)] = Math.sqrt(mean[place]! / power) * Math.cos(phase);
    field[inCells(place) + 4] = Math.sqrt(mean[place]! / power) * Math.sin(phase);
  });
  model.kernel.backPropagate(at.iterates);
  const swapped = model.readFrame(at.wave);
  return withPower(
    swapped.map((_, part) => swapped[part ^ 1]!),
    power,
  );
}

const SPREADS = [0, ...[0.03, 0.06, 0.1, 0.14, 0.19, 0.26].flatMap((spread) => [spread, -spread])];
const TRIAL_ITERATIONS = 4;

/** The spread with which a few passes of ePIE fit the model's frames best. */
export function bestSpread(model: Model, mean: Float64Array): number {
  const misfits = SPREADS.map((spread) => {
    model.clearObject();
    model.probe = probeFromData(model, mean, spread);
    for (let iteration = 0; iteration < TRIAL_ITERATIONS; iteration++)
      iterateEpie(model, iteration, 1, iteration > 0 ? 1 : 0);
    return misfitOf(model) || Infinity;
  });
  return SPREADS[misfits.indexOf(Math.min(...misfits))]!;
}

// The expected figures are those of the data's FACTS.md.
import { expect } from 'vitest';
import { sharedData, testWith } from '../../../support/outside.js';
import { temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
const run = (id, options) => store.reconstructions.run('ptycho', { id, ...options });

function expectErrors({ errors }, expected, tolerance) {
  for (const [iteration, error] of Object.entries(expected))
    expect(Math.abs(errors[iteration - 1] / error - 1), `iteration ${iteration}`).toBeLessThan(tolerance);
}

/** The harmonic at which the phase varies most round a circle. */
function strongestHarmonic({ values, shape }, [row, column], radius) {
  const angles = Array.from({ length: 720 }, (_, at) => (at * Math.PI) / 360);
  const phases = angles.map((angle) => {
    const at =
      2 *
      (Math.round(row + radius * Math.sin(angle)) * shape[1] + Math.round(column + radius * Math.cos(angle)));
    return Math.atan2(values[at + 1], values[at]);
  });
  const strengths = Array.from({ length: 100 }, (_, harmonic) =>
    harmonic < 3
      ? 0
      : Math.hypot(
          ...[Math.cos, Math.sin].map((wave) =>
            phases.reduce((sum, phase, at) => sum + phase * wave(harmonic * angles[at]), 0),
          ),
        ),
  );
  return strengths.indexOf(Math.max(...strengths));
}

testWith('shared')(
  "Tike's far-field scan gives a star of 30 spokes, with each method's known errors",
  async () => {
    const inputs = sharedData('ptycho/tike/siemens-star-small.npz.bz2');
    const raar = await run('star', { inputs, iterations: 20, workers: 2 });
    expect(raar).toMatchObject({
      shape: [460, 457],
      voxelSize: null,
      parameters: { zeroFrequency: 'corner' },
    });
    expectErrors(raar, { 1: 0.161, 5: 0.046, 10: 0.027, 20: 0.02 }, 0.03);
    expect(strongestHarmonic(await store.reconstructions.read('star'), [225, 205], 90)).toBe(30);

    const again = (id, options) => run(id, { from: 'star', iterations: 5, ...options });
    expectErrors(await again('dm', { method: 'dm', workers: 2 }), { 1: 0.154, 5: 0.067 }, 0.03);
    await again('dm-alone', { method: 'dm', workers: 1 });
    const [two, one] = await Promise.all(['dm', 'dm-alone'].map((id) => store.reconstructions.read(id)));
    expect(
      two.values.reduce((most, value, at) => Math.max(most, Math.abs(value - one.values[at])), 0),
    ).toBeLessThan(1e-5);
    expectErrors(await again('fixed', { fixedProbe: true }), { 5: 0.137 }, 0.03);
    expectErrors(await again('epie', { method: 'epie' }), { 1: 0.133, 5: 0.019 }, 0.15);
  },
);

testWith('shared')(
  'the near-field CXI scan, which has no probe, reaches its known pixel size and error',
  async () => {
    const inputs = sharedData('ptycho/cdtools/PETRAIII_P25_Near_Field_Ptycho.cxi');
    const info = await run('near', { inputs, method: 'epie', iterations: 20, focusDistance: 3.65e-3 });
    expect(info.voxelSize[0] * 1e9).toBeCloseTo(178.7, 1);
    expect(info.results.startError).toBeCloseTo(0.0161, 3);
    expect(info.errors.at(-1)).toBeLessThan(0.0068);
  },
);

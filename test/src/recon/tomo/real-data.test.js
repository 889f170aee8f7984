// The figures are those of FACTS.md, beside the data, which rounds them to three places.
import { join } from 'node:path';
import { expect } from 'vitest';
import { python, sharedData, testWith } from '../../../support/outside.js';
import { correlation, readValues, reconstruct } from '../../../support/tomography.js';
import { temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
const run = (name, options) => reconstruct(store, sharedData('tomo', name), options);

testWith('shared', 'python')(
  "the defaults fit the tooth and the rods, and agree with scikit-image's FBP",
  async () => {
    const folder = temporaryFolder();
    await python('tomo_real.py', sharedData('tomo'), folder);
    for (const [name, residual] of Object.entries({ tooth: 0.0155, rods: 0.067 })) {
      for (const method of name === 'tooth' ? ['art', 'sirt'] : ['art']) {
        const { errors, values } = await reconstruct(store, join(folder, `${name}.npy`), { method });
        expect(errors.at(-1), `${name} ${method}`).toBeLessThan(residual);
        expect(
          correlation(values, await readValues(join(folder, `${name}-fbp.npy`))),
          `${name} ${method}`,
        ).toBeGreaterThan(0.99);
      }
    }
  },
);

testWith('shared')('the axes of the raw tooth and neutron scans are found', async () => {
  const tooth = await run('tooth/tooth.h5', { method: 'fbp' });
  expect(Math.abs(tooth.results.centre - 296)).toBeLessThan(0.5);
  expect(tooth.errors[0]).toBeLessThan(0.022);
  const rods = await run('sarepy/sinogram_360_neutron_image.tif', {
    method: 'fbp',
    angles: '0:360',
    input: 'counts',
  });
  expect(Math.abs(rods.results.centre - 245)).toBeLessThan(0.25);
  expect(rods.results.mendedCounts).toBe(214);
});

testWith('shared')('an electron tilt series converges with the angles beside it', async () => {
  const { errors, shape } = await run('graptor/HAADF_lrsino.mrc', { slices: '30' });
  expect(shape).toEqual([1, 433, 433]);
  expect(errors.at(-1)).toBeLessThan(0.0059);
});

import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { python, testWith, unmet } from '../../../support/outside.js';
import { readValues, reconstruct, relativeError } from '../../../support/tomography.js';
import { temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const test = testWith('python');
const folder = temporaryFolder();
const store = await temporaryStore();
const peers = unmet('python') ? {} : await python('tomo_phantoms.py', folder);
const run = (name, options) => reconstruct(store, join(folder, name), options);
const read = (name) => readValues(join(folder, name));
const angles = '0:178:2';

describe('phantoms that scikit-image projected', () => {
  for (const name of ['even', 'odd', 'wedge', 'full-turn', 'uneven']) {
    test(`the ${name} scan comes back as well as by scikit-image, lying the same way and at its scale`, async () => {
      const truth = await read(`${name}-truth.npy`);
      const errorOf = async (method) => relativeError((await run(`${name}.tif`, { method })).values, truth);
      expect(await errorOf('art')).toBeLessThan(1.1 * peers[name].sart);
      expect(await errorOf('sirt')).toBeLessThan(1.1 * peers[name].fbp);
      expect(await errorOf('fbp')).toBeLessThan((name === 'uneven' ? 0.5 : 1.01) * peers[name].fbp);
    });
  }

  test("each filter gives iradon's image", async () => {
    for (const filter of ['ramp', 'shepp-logan', 'cosine', 'hamming', 'hann']) {
      const { values } = await run('even.tif', { method: 'fbp', filter });
      expect(relativeError(values, await read(`${filter}.npy`)), filter).toBeLessThan(0.005);
    }
  });

  test('iterative methods give no negative value unless allowed to, and their error falls', async () => {
    for (const method of ['art', 'sirt']) {
      const { values, errors } = await run('wedge.tif', { method, iterations: 8 });
      expect(errors).toHaveLength(8);
      expect(errors).toEqual(errors.toSorted((a, b) => b - a));
      expect(values.some((value) => value < 0)).toBe(false);
      const free = await run('wedge.tif', { method, iterations: 8, nonNegative: false });
      expect(free.values.some((value) => value < 0)).toBe(true);
    }
  });

  test('one worker and two give the same volume, as does a run that goes on from another', async () => {
    for (const method of ['art', 'sirt']) {
      const one = await run('stack.tif', { angles, method, iterations: 2, workers: 1 });
      const two = await reconstruct(store, [], { from: one.id, method, iterations: 1, workers: 2 });
      const rest = await reconstruct(store, [], {
        from: one.id,
        method,
        iterations: 1,
        workers: 2,
        startFrom: two.id,
      });
      const both = await reconstruct(store, [], { from: one.id, method, iterations: 2, workers: 2 });
      expect(relativeError(both.values, one.values)).toBe(0);
      expect(relativeError(rest.values, one.values)).toBe(0);
      expect(rest.errors[0]).toBeCloseTo(one.errors[1], 10);
    }
  });

  test('an axis off the middle is found, even of a sample wider than the detector', async () => {
    const found = await run('shifted.tif', { angles, centre: 'auto', method: 'fbp', size: 96 });
    expect(found.results.centre).toBeCloseTo(63, 1);
    expect(relativeError(found.values, await read('ramp.npy'))).toBeLessThan(0.02);
    const cut = await run('cut-off.tif', { angles: '0:360', centre: 'auto', method: 'fbp' });
    expect(cut.results.centre).toBeCloseTo(28, 1);
    expect((await run('shifted.tif', { angles, method: 'fbp' })).warnings[0]).toMatch(/Try --centre auto/);
  });
});

describe('files of projections', () => {
  const files = {
    'stack.tif': { angles },
    'sideways.tif': { angles, tiltAxis: 'x' },
    folder: { angles },
    'series.mrc': {},
    'big-endian.st': { angles },
    'exchange.h5': {},
    raw: { angles, input: 'counts' },
    'zeros.tif': { angles, input: 'counts' },
  };
  for (const [name, options] of Object.entries(files)) {
    test(`${name} gives iradon's slices, in order`, async () => {
      const slice = await read('ramp.npy');
      const truth = Float32Array.from(
        { length: 19 * slice.length },
        (_, at) => (slice[at % slice.length] * (Math.floor(at / slice.length) + 1)) / 400,
      );
      const { values, shape, voxelSize, warnings } = await run(name, { method: 'fbp', ...options });
      expect(shape).toEqual([19, 96, 96]);
      expect(relativeError(values, truth)).toBeLessThan(0.01);
      expect(voxelSize).toEqual(/\.(mrc|st)$/.test(name) ? [2.5e-10, 2.5e-10, 2.5e-10] : null);
      expect(warnings).toEqual(name === 'zeros.tif' ? [expect.stringMatching(/^13 counts/)] : []);
    });
  }

  test('a folder of TIFFs is imported as the volume that tifffile stacked', async () => {
    const { shape, inputs } = await store.reconstructions.import(join(folder, 'folder'), { id: 'slices' });
    expect(shape).toEqual([90, 19, 96]);
    expect(inputs).toHaveLength(90);
    expect(relativeError((await store.reconstructions.read('slices')).values, await read('stack.tif'))).toBe(
      0,
    );
  });

  test('--slices gives those slices of the whole', async () => {
    const [all, some] = [
      await run('series.mrc', { method: 'fbp' }),
      await run('series.mrc', { method: 'fbp', slices: '5:15' }),
    ];
    expect(relativeError(some.values, all.values.subarray(5 * 96 ** 2, 15 * 96 ** 2))).toBe(0);
  });

  test('inputs that disagree or hold NaN are refused with both counts or the place, and nothing is stored', async () => {
    const before = await store.reconstructions.list();
    for (const [name, options, message] of [
      ['stack.tif', { angles: '0:180:2' }, /90 projections, and --angles gives 91 angles/],
      ['stack.tif', {}, /90 projections and no angles/],
      ['columns.tif', { angles }, /give --tilt-axis x/],
      ['nan.tif', { angles }, /nan.tif holds NaN at projection 12, row 3, column 40/],
      ['series.mrc', { centre: 96 }, /from 0 to 95/],
      ['series.mrc', { slices: '10:20' }, /within 0:19/],
      ['series.mrc', { filter: 'hann' }, /--filter means nothing to art/],
      ['series.mrc', { flat: join(folder, 'even.tif') }, /flat field is 96 × 90, .* are 96 × 19/],
    ])
      await expect(run(name, options)).rejects.toThrow(message);
    expect(await store.reconstructions.list()).toEqual(before);
  });
});

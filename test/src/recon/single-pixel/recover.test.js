// NumPy simulates the camera, and the real set's figures are those of its FACTS.md.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { python, sharedData, testWith } from '../../../support/outside.js';
import { runCommand, temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
const folder = temporaryFolder();
const run = (id, options) => store.reconstructions.run('single-pixel', { id, ...options });
const valuesOf = async (id) => (await store.reconstructions.read(id)).values;

/** In decibels, against a truth whose peak is 1. */
async function psnr(id, truth, gain = 1) {
  const values = await valuesOf(id);
  return (
    -10 *
    Math.log10(truth.reduce((sum, value, at) => sum + (value - values[at] / gain) ** 2, 0) / truth.length)
  );
}

testWith('python')(
  'a 128² phantom comes back from 30 % sampling, without noise and with Poisson noise',
  async () => {
    const truth = await python('single_pixel.py', 'large', folder);
    const patterns = join(folder, 'patterns.npy');
    const clean = await run('clean', { inputs: join(folder, 'clean.npy'), patterns });
    expect(clean).toMatchObject({ shape: [128, 128], method: 'tv', results: { smoothing: 0, dark: 0 } });
    expect(clean.arrays['measurements/patterns']).toMatchObject({ dtype: 'uint8', shape: [4915, 2048] });
    expect(await psnr('clean', truth)).toBeGreaterThan(60);

    const { results } = await run('noisy', { inputs: join(folder, 'noisy.txt'), patterns, iterations: 80 });
    expect(await psnr('noisy', truth, 1000)).toBeGreaterThan(33);
    expect(results.smoothing).toBeGreaterThan(0);
    expect(results.dark / 50_000).toBeCloseTo(1, 1);
  },
  120_000,
);

testWith('shared')(
  "Rice's mug predicts its left-out readings, and a repeat gives the same picture",
  async () => {
    const inputs = ['Mug_64.mat', 'Phi_64.mat'].map((name) => sharedData('singlepixel/rice', name));
    const args = ['recon', 'single-pixel', ...inputs, '--id', 'mug', '--hold-out', '570', '--json'];
    const { stdout, stderr } = await runCommand([...args, '--store', store.location]);
    const { holdOutCorrelation, smoothing } = JSON.parse(stdout);
    expect(holdOutCorrelation).toBeGreaterThan(0.9975);
    expect(stderr).toContain('4,290 patterns and 4,170 counts');
    for (const [readings, stated] of [
      [1600, 0.997],
      [768, 0.991],
      [384, 0.98],
    ]) {
      const { results } = await run(`mug-${readings}`, { from: 'mug', readings, holdOut: 570 });
      expect(results.holdOutCorrelation).toBeGreaterThan(stated);
    }
    await run('turned', { from: 'mug', holdOut: 570, smoothing, flip: 'both' });
    expect((await valuesOf('turned')).toReversed()).toEqual(await valuesOf('mug'));
    const { rows } = await store.sql(`SELECT holdOutCorrelation FROM reconstructions WHERE id = 'mug'`);
    expect(rows).toEqual([{ holdOutCorrelation }]);
  },
  120_000,
);

// Hadamard patterns in order see nothing of the finest detail.
for (const [pattern, decibels, correlation] of [
  ['random', 60, 0.99],
  ['hadamard', 30, 0.8],
]) {
  testWith('python')(`stored ${pattern} matrices give the picture, also after they are removed`, async () => {
    await store.matrices.generate(pattern, { width: 32, height: 32, rate: 0.7, pattern });
    writeFileSync(join(folder, 'bits.bin'), await store.matrices.read(pattern));
    const truth = await python('single_pixel.py', 'shown', folder);
    const inputs = join(folder, 'counts.txt');
    await run(`${pattern}-1`, { inputs, matrices: pattern });
    expect(await psnr(`${pattern}-1`, truth)).toBeGreaterThan(decibels);

    await store.remove(pattern);
    await expect(run('gone', { inputs, matrices: pattern })).rejects.toThrow(/no matrix set/);
    const { results } = await run(`${pattern}-2`, { from: `${pattern}-1`, readings: 680, holdOut: 20 });
    expect(results.holdOutCorrelation).toBeGreaterThan(correlation);
  });
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { writeSampleScan } from '../../../../datasets/ptycho/sample-scan.js';
import { npyHeader } from '../../../../src/formats/npy.js';
import { python, testWith } from '../../../support/outside.js';
import { temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
const run = (id, options) => store.reconstructions.run('ptycho', { id, replace: true, ...options });
const valuesOf = async (id, array) => (await store.reconstructions.read(id, { array })).values;

async function simulate(settings) {
  const inputs = join(temporaryFolder(), 'scan.npz');
  return { inputs, ...(await python('ptycho_scan.py', inputs, JSON.stringify(settings))) };
}

const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));
const gap = (ours, theirs) => norm(theirs.map((value, at) => value - ours[at])) / norm(theirs);

/** In the middle of the object, the RMS of the steps in phase from pixel to pixel that the truth lacks, less their mean. */
function phaseError(ours, truth, [height, width]) {
  const phase = (at) =>
    Math.atan2(ours[2 * at + 1], ours[2 * at]) - Math.atan2(truth[2 * at + 1], truth[2 * at]);
  const steps = [];
  for (let row = (height >> 1) - 10; row < (height >> 1) + 10; row++)
    for (let at = row * width + (width >> 1) - 10, end = at + 20; at < end; at++)
      steps.push(Math.sin(phase(at + 1) - phase(at)));
  const mean = steps.reduce((sum, step) => sum + step) / steps.length;
  return norm(steps.map((step) => step - mean)) / Math.sqrt(steps.length);
}

for (const [name, settings, options] of [
  ['RAAR on centred, masked frames of 37 × 45', { shape: [37, 45], centred: true, badShare: 0.03 }, {}],
  ['the difference map on frames of 32 × 42', { shape: [32, 42], beta: 1 }, { method: 'dm' }],
  [
    'RAAR in the near field on masked frames of 50 × 41',
    { shape: [50, 41], near: true, badShare: 0.03, curvature: 0.3 },
    { focusDistance: 4e-3 },
  ],
]) {
  testWith('python')(`${name} gives NumPy's object, probe and errors, on one rank or three`, async () => {
    const { inputs, errors, sample, probe, pixel } = await simulate({ ...settings, iterations: 6 });
    const info = await run('one', { inputs, iterations: 6, workers: 1, ...options });
    expect(gap(info.errors, errors)).toBeLessThan(1e-3);
    expect(gap(info.voxelSize, pixel)).toBeLessThan(1e-9);
    expect(gap(await valuesOf('one'), sample)).toBeLessThan(5e-4);
    expect(gap(await valuesOf('one', 'probe'), probe)).toBeLessThan(5e-4);
    await run('three', { from: 'one', iterations: 6, workers: 3, method: options.method });
    expect(gap(await valuesOf('three'), await valuesOf('one'))).toBeLessThan(1e-6);
  });
}

testWith('python')('every method finds the true phase, and a run can go on from an earlier one', async () => {
  const { inputs, truth } = await simulate({ shape: [48, 48], iterations: 0 });
  for (const method of ['raar', 'dm', 'epie']) {
    const { shape } = await run(method, { inputs, method });
    expect(phaseError(await valuesOf(method), truth, shape), method).toBeLessThan(0.02);
  }
  const { errors } = await run('short', { inputs, iterations: 10 });
  const further = await run('further', { from: 'short', startFrom: 'short', iterations: 10 });
  expect(further.results.startError / errors.at(-1)).toBeCloseTo(1, 4);
  expect(further.errors.at(-1)).toBeLessThan(errors.at(-1));
});

testWith('python')('a probe made from the frames finds a sample on either side of the focus', async () => {
  for (const curvature of [1.5, -1.5]) {
    const { inputs } = await simulate({ shape: [48, 48], curvature, iterations: 0 });
    expect((await run('blind', { inputs, probeFromData: true })).errors.at(-1)).toBeLessThan(1e-3);
  }
});

test('the sample scan is fitted down to its noise, and a cancelled run stores nothing and frees its workers', async () => {
  const inputs = join(temporaryFolder(), 'sample.npz');
  await writeSampleScan(inputs);
  const cancel = new AbortController();
  const onProgress = (share) => share > 0.1 && cancel.abort();
  await expect(
    run('cancelled', { inputs, iterations: 1e6, workers: 2, signal: cancel.signal, onProgress }),
  ).rejects.toThrow(/abort/);
  await expect(store.reconstructions.info('cancelled')).rejects.toThrow(/cancelled/);
  const both = await Promise.all(['a', 'b'].map((id) => run(id, { inputs, iterations: 20, workers: 2 })));
  // Counting noise alone gives a quarter for each pixel, of 10⁷ counts a frame.
  for (const { errors } of both) expect(errors.at(-1)).toBeLessThan((4 * 64 ** 2 * 0.25) / 1e7);
});

function scanFile(changes) {
  const arrays = {
    data: [[3, 4, 4], Array(48).fill(1)],
    scan: [
      [3, 2],
      [0, 0, 1, 1, 2, 2],
    ],
    ...changes,
  };
  const members = Object.entries(arrays).map(([name, [shape, values]]) => [
    `${name}.npy`,
    Buffer.concat([npyHeader('f4', shape), new Uint8Array(Float32Array.from(values).buffer)]),
  ]);
  const path = join(temporaryFolder(), 'bad.npz');
  writeFileSync(path, zipSync(Object.fromEntries(members)));
  return path;
}

test.each([
  [
    'too few positions',
    {
      scan: [
        [2, 2],
        [0, 0, 1, 1],
      ],
    },
    {},
    /bad.npz has 2 positions and 3 frames/,
  ],
  [
    'NaN in a frame',
    { data: [[3, 4, 4], Array(48).fill(1).with(39, NaN)] },
    {},
    /NaN at frame 2, row 1, column 3/,
  ],
  [
    'NaN in a position',
    {
      scan: [
        [3, 2],
        [0, 0, 1, NaN, 2, 2],
      ],
    },
    {},
    /NaN at position 1/,
  ],
  ['dark frames', { data: [[3, 4, 4], Array(48).fill(0)] }, {}, /hold no counts/],
  [
    'a probe of another size',
    {
      probe: [
        [2, 2],
        [1, 1, 1, 1],
      ],
    },
    {},
    /is 2 × 2, and the frames are 4 × 4/,
  ],
  [
    'positions far apart',
    {
      scan: [
        [3, 2],
        [0, 0, 1, 1, 1e6, 1e6],
      ],
    },
    {},
    /too large/,
  ],
  [
    'a near field without geometry',
    {},
    { focusDistance: 0.1, distance: 1 },
    /Give --wavelength and --detector-pixel/,
  ],
  ["another method's setting", {}, { method: 'epie', beta: 0.5 }, /--beta is for --method raar/],
])('a scan with %s is refused', async (_, changes, options, message) => {
  await expect(run('bad', { inputs: scanFile(changes), ...options })).rejects.toThrow(message);
});

test('positions in another order or direction give the same object, also in a later run', async () => {
  const data = [[3, 4, 4], Array.from({ length: 48 }, (_, at) => 1 + ((at * at) % 7))];
  await run('usual', {
    inputs: scanFile({
      data,
      scan: [
        [3, 2],
        [0, 0, 1, 3, 2, 1],
      ],
    }),
    iterations: 2,
  });
  const inputs = scanFile({
    data,
    scan: [
      [3, 2],
      [0, 0, -3, 1, -1, 2],
    ],
  });
  await run('turned', { inputs, iterations: 2, positionAxes: '-x,y' });
  expect((await run('again', { from: 'turned', iterations: 2 })).shape).toEqual([6, 7]);
  for (const id of ['turned', 'again']) expect(await valuesOf(id)).toEqual(await valuesOf('usual'));
});

test('probes that do not overlap are warned of', async () => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const scanned = (scan) =>
    run('even', {
      inputs: scanFile({ probe: [[4, 4], Array(16).fill(1)], scan: [[3, 2], scan] }),
      iterations: 1,
      onWarning,
    });
  const apart = await scanned([0, 0, 0, 4, 9, 0]);
  expect(apart.results.framesPerPoint).toBeCloseTo(1);
  expect(warnings.splice(0).join()).toMatch(/hardly overlaps/);
  // The middle window shares half of itself with each of the others.
  const halves = await scanned([0, 0, 0, 2, 0, 4]);
  expect(halves.results.framesPerPoint).toBeCloseTo(5 / 3);
  expect(warnings.join()).not.toMatch(/overlaps/);
});

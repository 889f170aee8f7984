import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, LimitError, UsageError } from '../../../../src/index.js';
import { csv, ring, sweepOf } from '../../../support/microwave.js';
import { projectRoot, python, pythonPath, sharedData, testWith } from '../../../support/outside.js';
import { relativeError } from '../../../support/tomography.js';
import { folderOf, runCommand, temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
let runs = 0;

async function image(options) {
  const [id, warnings] = [`image-${runs++}`, []];
  const onWarning = (message) => warnings.push(message);
  const info = await store.reconstructions.run('microwave', { id, onWarning, ...options });
  return { ...info, warnings, values: (await store.reconstructions.read(id)).values };
}

function rig(antennas, echoes, more = {}) {
  const { scan, ...files } = sweepOf(antennas, echoes, more);
  const folder = folderOf({ 'scan.csv': scan, ...files });
  const named = Object.keys(files).map((name) => [name.replace('.csv', ''), join(folder, name)]);
  return { inputs: join(folder, 'scan.csv'), ...Object.fromEntries(named), permittivity: 4 };
}

testWith('python')(
  "every method gives the image of its formula in literal NumPy, the paper's too",
  async () => {
    const cases = Object.entries(await python('microwave_images.py', temporaryFolder()));
    expect(cases).toHaveLength(17);
    for (const [name, expected] of cases) {
      const { shape, values } = await image(expected.options);
      expect(shape, name).toEqual(expected.shape);
      // A sweep's traces are interpolated.
      expect(relativeError(values, expected.image), name).toBeLessThan(
        name.includes("sweep's") ? 0.01 : 5e-5,
      );
    }
  },
);

testWith('python')("the paper's example is imaged where its echoes came from", async () => {
  const inputs = temporaryFolder();
  execFileSync(pythonPath, [join(projectRoot, 'examples/microwave_head.py'), inputs]);
  const { shape, results } = await image({ inputs, method: 'mist' });
  expect([shape, results.peak]).toEqual([
    [100, 100],
    [0.031, -0.019, 0],
  ]);
});

// The figures are those of FACTS.md, beside the data.
testWith('shared')("the MERIT phantom's tumour has the place and the energy that NumPy gave it", async () => {
  const file = (name) => sharedData('microwave/merit', `${name}.csv`);
  const { code, stdout, stderr } = await runCommand([
    ...['recon', 'microwave', file('B0_P3_p000'), '--background', file('B0_P3_p036')],
    ...['--frequencies', file('frequencies'), '--antennas', file('antenna_locations')],
    ...['--channels', file('channel_names'), '--permittivity', '8'],
    ...['--id', 'merit', '--json', '--store', store.location],
  ]);
  expect([code, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout)).toMatchObject({
    peak: [0.015, 0.0025, 0.0275],
    maximum: expect.closeTo(0.067001, 5),
  });
  expect(await image({ from: 'merit', permittivity: 8, band: [2e9, 4e9] })).toMatchObject({
    results: { peak: [0.015, 0.0025, 0.025] },
    maximum: expect.closeTo(0.047076, 5),
  });
  const raw = await image({ from: 'merit', permittivity: 8, clutter: 'none', voxelSize: 0.005 });
  expect(Math.hypot(raw.results.peakX - 0.015, raw.results.peakY, raw.results.peakZ - 0.035)).toBeGreaterThan(
    0.02,
  );
});

const shifted = (antennas) => antennas.map(([x, y, z]) => [x + 0.2, y - 0.1, z + 0.05]);
const dome = (sign) => [
  ...ring(6, 0.04 * Math.cos(0.2), sign * 0.04 * Math.sin(0.2)),
  ...ring(5, 0.04 * Math.cos(0.9), sign * 0.04 * Math.sin(0.9)),
];

test.each([
  ['a ring', ring(8, 0.04), [0.01, -0.02, 0], 2],
  ['a ring away from the origin', shifted(ring(8, 0.04)), [0.21, -0.12, 0.05], 2],
  ['half a ring', ring(12, 0.04).slice(0, 7), [0.01, 0.02, 0], 2],
  ['a dome, above its highest antenna', dome(1), [0.005, 0, 0.035], 3],
  ['a cup', dome(-1), [0.01, -0.015, -0.02], 3],
  ['a cylinder', [0, 0.04, 0.08].flatMap((z) => ring(4, 0.03, z)), [0.01, -0.015, 0.07], 3],
])('a scatterer is found in %s, with no bounds given', async (_, antennas, place, axes) => {
  const { shape, origin, values, results, warnings } = await image({
    ...rig(antennas, [[...place, 1]]),
    voxelSize: 0.0025,
  });
  expect([shape.length, results.peak, warnings]).toEqual([axes, place, []]);
  const voxel = origin.map((first, axis) => Math.round((place[axes - 1 - axis] - first) / 0.0025));
  // All channels are in phase there, at each of the 21 frequencies.
  const channels = (antennas.length * (antennas.length + 1)) / 2;
  expect(
    values[voxel.reduce((at, each, axis) => at * shape[axis] + each)] / (21 * channels ** 2),
  ).toBeCloseTo(1, 4);
});

test('the signal-to-clutter ratio is that of the highest value beyond the target', async () => {
  const echoes = [
    [0.02, 0, 0, 1],
    [-0.02, 0.01, 0, 0.5],
  ];
  const { results } = await image({ ...rig(ring(16, 0.05), echoes), window: 0, targetRadius: 0.02 });
  expect(results.peak[0]).toBeCloseTo(0.02, 3);
  // Each echo's side lobes touch the other.
  expect(Math.abs(results.signalToClutterDb - 20 * Math.log10(2))).toBeLessThan(1);
  expect(results.signalToMeanDb).toBeGreaterThan(results.signalToClutterDb + 6);
});

test('the average of like channels removes coupling that hides the scatterer', async () => {
  const place = [0.015, -0.02, 0];
  const scan = rig(ring(10, 0.05), [[...place, 1]], { coupling: 100 });
  const miss = async (options) => {
    const { peak } = (await image({ ...scan, ...options })).results;
    return Math.hypot(...peak.map((each, axis) => each - place[axis]));
  };
  expect(await miss({})).toBeGreaterThan(0.01);
  expect(await miss({ clutter: 'average' })).toBeLessThan(0.002);
});

test('the image is the same for any number of workers', async () => {
  const scan = { ...rig(dome(1), [[0, 0.01, 0.01, 1]]), voxelSize: 0.004 };
  expect((await image({ ...scan, workers: 3 })).values).toEqual(
    (await image({ ...scan, workers: 1 })).values,
  );
});

test('a scan that equals its background has no peak, and says so', async () => {
  const scan = rig(ring(4, 0.05), [[0, 0.01, 0, 1]]);
  const copy = rig(ring(4, 0.05), [[0, 0.01, 0, 1]]);
  const { results, warnings } = await image({ ...scan, background: copy.inputs });
  expect(results).toMatchObject({ peak: null, signalToClutterDb: null });
  expect(warnings.join()).toMatch(/0 everywhere/);
});

const line = join(folderOf({ 'line.csv': csv([0, 1, 2, 3].map((at) => [at / 50, 0, 0])) }), 'line.csv');

test.each([
  [{ antennas: undefined }, UsageError, /--antennas/],
  [{ frequencies: undefined }, UsageError, /--frequencies/],
  [{ antennas: line }, InputError, /one line.*--bounds/],
  [{ bounds: [0, 1, 1, 0] }, UsageError, /no box/],
  [{ bounds: [-50, 50, -50, 50], voxelSize: 0.001 }, LimitError, /metres/],
  [{ voxelSize: 2.5 }, UsageError, /in metres/],
  [{ band: [2, 4] }, UsageError, /in hertz/],
  [{ window: 1 }, LimitError, /in seconds/],
  [{ timeOffset: 1e-9 }, UsageError, /--window/],
  [{ clutter: 'background' }, UsageError, /--background/],
  [{ method: 'mist' }, UsageError, /--permittivity is for/],
  [{ size: 50 }, UsageError, /--size is for/],
])('%j is refused, and nothing is stored', async (options, kind, message) => {
  const request = { ...rig(ring(4, 0.05), [[0, 0.01, 0, 1]]), ...options, id: 'refused' };
  const error = await store.reconstructions.run('microwave', request).catch((each) => each);
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toMatch(message);
  await expect(store.reconstructions.info('refused')).rejects.toThrow();
});

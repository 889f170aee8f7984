import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readCounts } from '../../../../src/recon/single-pixel/read-counts.js';
import { python, testWith } from '../../../support/outside.js';
import { runUpload } from '../../../support/upload-job.js';
import { folderOf, temporaryFolder, temporaryStore } from '../../../support/workspace.js';

const store = await temporaryStore();
const folder = temporaryFolder();
let made;
const scene = () => (made ??= python('single_pixel.py', 'forms', folder));
const fileOf = (text) => join(folderOf({ 'counts.csv': text }), 'counts.csv');
const size = '19x13';

async function run(names, options) {
  await scene();
  const warnings = [];
  const inputs = names.map((name) => (name.includes('/') ? name : join(folder, name)));
  const settings = { id: 'a', replace: true, inputs, onWarning: (text) => warnings.push(text), ...options };
  const info = await store.reconstructions.run('single-pixel', settings);
  return { ...info, warnings, values: (await store.reconstructions.read('a')).values };
}

const largestError = (values, truth) => Math.max(...truth.map((value, at) => Math.abs(value - values[at])));

for (const [names, options] of [
  [['counts.npy', 'rows.npy'], { size }],
  [['fortran.npy', 'counts.npy'], { size }],
  [['counts.npy', 'turned.npy'], { size }],
  [['counts.npy', 'columns.npy'], { size, pixelOrder: 'columns' }],
  [['counts.npy', 'stack.npy']],
  [['signed.npz'], { size }],
  [['signed.npz', 'stack.npy'], { differential: true }],
  [['dark.npz'], { size }],
  [['v6.mat'], { size }],
  [['v7.mat']],
  [['v73.mat'], { size }],
  [['stack73.mat']],
]) {
  testWith('python')(`${names.join(' and ')} give the scene the right way round`, async () => {
    const { shape, values, warnings, results } = await run(names, options);
    expect([shape, warnings]).toEqual([[13, 19], []]);
    expect(largestError(values, (await scene()).image)).toBeLessThan(0.01);
    expect(results.dark).toBeCloseTo(names[0] === 'dark.npz' ? 700 : 0, 1);
  });
}

testWith('python')('a whole ±1 Hadamard matrix gives the scene', async () => {
  expect(largestError((await run(['hadamard.npz'])).values, (await scene()).square)).toBeLessThan(0.01);
});

testWith('python')('counts that are out of step or all equal get a warning', async () => {
  const { counts } = await scene();
  const shifted = await run([fileOf(counts.slice(1).join('\n')), 'stack.npy']);
  expect(shifted.warnings.join()).toMatch(/150 patterns and 149 counts.*no better than chance/);
  const blank = await run([fileOf('0\n'.repeat(150)), 'stack.npy']);
  expect(blank.warnings.join()).toMatch(/Every count/);
  expect([blank.minimum, blank.maximum]).toEqual([0, 0]);
});

testWith('python')('a first count that is prose or empty gets a warning with its line', async () => {
  const rest = (await scene()).counts.slice(1).join('\n');
  const warningsWith = async (top) =>
    (await run([fileOf(top + rest), 'stack.npy'], { iterations: 1 })).warnings.join();
  expect(await warningsWith('shutter stuck\n')).toMatch(/"shutter stuck" on line 1 .* heading/);
  expect(await warningsWith('counts\n\n')).toMatch(/Line 2 of .* is empty/);
  expect(await warningsWith('counts\n')).not.toMatch(/heading|empty/);
});

testWith('python')('counts as text in an uploaded archive need no `inputs`', async () => {
  const { counts, image } = await scene();
  const body = zipSync({
    'run/counts.csv': Buffer.from(counts.join('\n')),
    'run/stack.npy': readFileSync(join(folder, 'stack.npy')),
    'run/README.txt': Buffer.from('Taken on Monday.'),
  });
  const job = await runUpload(store, 'single-pixel', { id: 'zipped', name: 'run.zip' }, body);
  expect(job).toMatchObject({ status: 'succeeded' });
  expect(largestError((await store.reconstructions.read('zipped')).values, image)).toBeLessThan(0.01);
});

testWith('python')('a MAT-file of version 7.3 is imported as MATLAB shows it', async () => {
  await scene();
  const imported = async (id, name, options) => {
    await store.reconstructions.import(join(folder, name), { id, ...options });
    return store.reconstructions.read(id);
  };
  const [stack, matlab] = [
    await imported('npy', 'stack.npy'),
    await imported('v73', 'stack73.mat', { array: 'masks' }),
  ];
  expect(matlab.shape).toEqual([13, 19, 150]);
  expect([...matlab.values]).toEqual(
    Array.from(stack.values, (_, at) => stack.values[(at % 150) * 247 + Math.floor(at / 150)]),
  );
});

test('a run too large for memory is refused with what it needs', async () => {
  const count = 2 * Math.ceil(totalmem() / 2 ** 23);
  await store.matrices.generate('large', {
    width: 4096,
    height: 4096,
    pattern: 'hadamard',
    count,
    sample: 0,
  });
  const request = { id: 'large-run', inputs: fileOf('1\n2\n'.repeat(count / 2)), matrices: 'large' };
  await expect(store.reconstructions.run('single-pixel', request)).rejects.toThrow(
    /16,777,216 pixels need [\d.]+ GB of memory.*--readings/,
  );
});

testWith('python')('inputs that give no picture are refused with the way out', async () => {
  await scene();
  for (const [names, options, message] of [
    [['counts.npy'], {}, /holds no patterns. Give --patterns/],
    [['counts.npy', 'rows.npy'], {}, /150 × 247, whose patterns are not square.*--size/],
    [['counts.npy', 'rows.npy'], { size: '10x10' }, /not 10 × 10/],
    [['counts.npy', 'grey.npy'], { size }, /grey.npy holds 0\.\d+ in pattern 0.*0 and 1/],
    [[fileOf('1\n'.repeat(151)), 'stack.npy'], {}, /too few patterns for 151 counts/],
    [['v6.mat'], { size, countsName: 'z' }, /no array "z". It holds Phi, y/],
    [['v7.mat'], { holdOut: 149 }, /at least 4 must be fitted/],
    [['v7.mat'], { matrices: 'm', size }, /--size is for your own patterns/],
    [[fileOf(readFileSync(join(folder, 'v7.mat')).subarray(0, 900))], {}, /cut short/],
  ])
    await expect(run(names, options)).rejects.toThrow(message);
});

test.each([
  ['12\n7.5\n30\n'],
  ['12, 7.5, 30'],
  ['i,counts\n0,12\n1,7.5\n2,30\nTotal,49.5\n'],
  ['12 7.5 30\n'],
  ['2024-01-05\ncounts\n12\n7.5\n30\n'],
  ['Photon counts\n12,0\n7,5\n30,0\n'],
  ['Photon counts\n12\n7.5\n30\n', 'photon counts'],
  ['"12"\n"7,5"\n"30"\n'],
  ['\ufeff# gate 1 ms\r\ncounts\r\n12\r\n\r\n7,5\r\n30\r\n'],
  ['Run 4\nindex;Counts;dark\n1;12;3\n2;7,5;1\n3;30;2\n'],
  ['time,value\n10:00:01,12\n10:00:02,7.5\n10:00:03,30\n'],
  ['index  value\n0  1.2e1\n1  7.5\n2  30\n'],
  ['a,b\n5,12\n1,7.5\n3,30\n', 'B'],
  ['5\t12\n1\t7.5\n3\t30\n', '2'],
])('the counts are found in %j', async (text, name) => {
  expect([...(await readCounts(fileOf(text), name)).values]).toEqual([12, 7.5, 30]);
});

test('spaces may group thousands in a lone column', async () => {
  expect([...(await readCounts(fileOf('counts\n1 020\n998\n1 300\n'))).values]).toEqual([1020, 998, 1300]);
});

test('an index before a comma is no whole part of a decimal', async () => {
  expect([...(await readCounts(fileOf('1,523\n2,498\n3,611\n'))).values]).toEqual([523, 498, 611]);
});

test.each([
  ['12\nNaN\n30\n', /"NaN" on line 2/],
  ['i,counts\n0,12\n1,\n2,30\n', /"" on line 3/],
  ['a,b\n5,12\n1,7\n3,30\n', /columns a, b. Choose the counts with --counts-name/],
  ['i,counts\n0,\n1,7\n2,30\n', /"" on line 2/],
  ['#N/A\n7\n30\n', /"#N\/A" on line 1/],
  ['counts\nerror\n7\n30\n', /"error" on line 2/],
  ['no signal\n7\n30\n', /on line 1/],
  ['counts\n""\n7\n30\n', /on line 2/],
  ['1O4\n7\n30\n', /"1O4" on line 1/],
  ['950\n1,020\n998\n', /thousands or decimals/],
  ['nothing\n', /holds no numbers/],
])('%j is refused', async (text, message) => {
  await expect(readCounts(fileOf(text))).rejects.toThrow(message);
});

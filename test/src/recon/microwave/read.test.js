import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { npyHeader } from '../../../../src/formats/npy.js';
import { findScans, readScan } from '../../../../src/recon/microwave/read/index.js';
import { folderOf } from '../../../support/workspace.js';

/** Reads the files that no option names as one scan. */
function read(files, options = {}) {
  const folder = folderOf(files);
  const named = Object.entries(options).map(([name, value]) => [
    name,
    value in files ? join(folder, value) : value,
  ]);
  const inputs = Object.keys(files).filter((name) => !Object.values(options).includes(name));
  return readScan(
    inputs.map((name) => join(folder, name)),
    Object.fromEntries(named),
  );
}

const rounded = (values) => [...values].map((value) => Number(value.toFixed(6)) + 0);
const AXIS = { frequencies: '1e9:3e9:1e9' };
const SAMPLES = [0.1, 0, 0, 0.01, -1, 0, 0, -0.1, 1, 0, 0, 10];
const s1p = (value) => `# GHz S RI\n1 ${value} 0\n2 0 0`;
const s2p = (value) => `# GHz S RI\n1 11 0 ${value} 0 12 0 22 0\n2 0 0 0 0 0 0 0 0`;
const firsts = ({ samples, points }) => [...samples].filter((_, at) => at % (2 * points) === 0);

test.each([
  ['MATLAB', '0.1+0i,-0-0.1i\n0+1e-2i,1\n-1-0i,0+1E+1i\n', AXIS],
  ['NumPy', ' (1e-1+0j)  (0-1e-1j)\n (0+0.01j)  (1+0j)\n (-1+-0j)  10j\n', AXIS],
  ['pandas', ',0,1\n0,(0.1+0j),-0.1j\n1,0.01j,(1+0j)\n2,(-1+0j),10j\n', AXIS],
  ['Julia', '0.1 + 0.0im\t0.0 - 0.1im\n0.0 + 0.01im\t1.0 + 0.0im\n-1.0 + 0.0im\t0.0 + 10.0im\n', AXIS],
  ['C++', '(0.1,0) (0,-0.1)\n(0,0.01) (1,0)\n(-1,0) (0,10)\n', AXIS],
  [
    'a German spreadsheet',
    '\ufeffMessung;;\r\n\r\nFrequenz [MHz];a;b\r\n1.000;0,1;-0,1i\r\n2.000;0,01i;1\r\n3.000;-1;10i\r\n;;\r\n',
    {},
  ],
  ['a row for each channel', '0.1,0.01i,-1\n-0.1i,1,10i', AXIS],
  ['parts in turn, falling', '3e9 -1 0 0 10\n2e9 0 .01 1 0\n1e9 .1 0 0 -.1', {}],
  [
    'an analyser',
    '!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S22(DB),S22(DEG)\n1e9,-20,0,-20,-90\n2e9,-40,90,0,0\n3e9,0,180,20,90\nEND\n',
    {},
  ],
  [
    'a row for each sample',
    'tx,rx,f_GHz,re,im\n1,1,1,.1,0\n2,2,1,0,-.1\n1,1,2,0,.01\n2,2,2,1,0\n1,1,3,-1,0\n2,2,3,0,10',
    {},
  ],
])('complex columns are read as written by or with %s', async (_, text, options) => {
  const scan = await read({ 'a.csv': text }, options);
  expect(scan).toMatchObject({
    domain: 'frequency',
    axis: [1e9, 2e9, 3e9],
    channels: [
      [0, 0],
      [1, 1],
    ],
    warnings: [],
  });
  expect(rounded(scan.samples)).toEqual(SAMPLES);
});

test('a complex .npy file is read like a table', async () => {
  const values = Float64Array.from(SAMPLES);
  const scan = await read(
    { 'a.npy': Buffer.concat([npyHeader('c16', [2, 3]), Buffer.from(values.buffer)]) },
    AXIS,
  );
  expect(scan.samples).toEqual(values);
});

test('real traces are in the time domain, with a file for each antenna in the order of their numbers', async () => {
  const scan = await read({ 'ant1.txt': '1\n0\n.5', 'ant10.txt': '10\n0\n.5', 'ant2.txt': '2\n0\n.5' });
  expect([scan.domain, scan.axis, firsts(scan)]).toEqual(['time', null, [1, 2, 10]]);
  expect((await read({ 'a.txt': 'Time (ns)  V\n0 1\n0.5 -1\n1 2' })).axis).toEqual([0, 5e-10, 1e-9]);
});

test('Touchstone files give their channels by port, by name or by a list', async () => {
  const whole = await read({ 'a.s2p': s2p(21) });
  expect([whole.channels.join(' '), firsts(whole)]).toEqual(['0,0 0,1 1,0 1,1', [11, 21, 12, 22]]);
  expect(firsts(await read({ 'a.s2p': s2p(21) }, { sParameters: 'reflection' }))).toEqual([11, 22]);
  const named = await read({ 'tx1_rx3.s2p': s2p(5), 'tx2_rx1.s2p': s2p(6) });
  expect([named.channels.join(' '), firsts(named)]).toEqual(['0,2 1,0', [5, 6]]);
  const listed = await read({ 'a.s2p': s2p(5), 'b.s2p': s2p(6), c: 'rx,tx\n0,1\n2,0' }, { channels: 'c' });
  expect([listed.channels.join(' '), firsts(listed)]).toEqual(['1,0 0,2', [5, 6]]);
  expect((await read({ 'scan_3_1.s1p': s1p(1), 'scan_3_2.s1p': s1p(2) })).channels.join(' ')).toBe('0,0 1,1');
});

test.each([
  ['0.07,0\n0,0.07\n-0.035,0.01', {}],
  ['name;y (mm);x (mm)\nA1;0;70\nA2;70;0\nA3;10;-35', {}],
  ['# positions in cm\n1 7 0 0\n2 0 7 0\n3 -3.5 1 0', {}],
  ['# a ring of 70 mm\n.07 0\n0 .07\n-.035 .01', {}],
  ['7,0\n0,7\n-3.5,1', { antennaUnit: 'cm' }],
])('antenna positions come in metres: %j', async (text, options) => {
  const scan = await read({ 'a.txt': '1 2 3\n0 0 0\n3 1 1\n0 0 0', p: text }, { antennas: 'p', ...options });
  expect(scan.antennas).toEqual([
    [0.07, 0, 0],
    [0, 0.07, 0],
    [-0.035, 0.01, 0],
  ]);
});

test('gigahertz and radians are recognised by their size, with a warning', async () => {
  const bare = await read({ 'a.txt': '3 .1 0\n3.5 0 .1\n4 -.1 0' });
  expect([bare.axis, bare.warnings]).toEqual([[3e9, 3.5e9, 4e9], [expect.stringContaining('as GHz')]]);
  const polar = await read({ 'a.csv': `Hz,mag,phase\n1e9,2,${Math.PI}\n2e9,1,0` });
  expect([rounded(polar.samples), polar.warnings]).toEqual([
    [-2, 0, 1, 0],
    [expect.stringContaining('as radians')],
  ]);
});

test('every guess is warned of', async () => {
  const files = { 'a.csv': '1i,2i,3i,4i\n1i,2i,3i,4i\n1i,2i,3i,4i', p: '70,0\n-70,0' };
  expect((await read(files, { antennas: 'p', frequencies: '1:3' })).warnings).toEqual(
    [/millimetres/, /every pair/, /read as GHz/].map((pattern) => expect.stringMatching(pattern)),
  );
});

test.each([
  [{ 'a.csv': '1i,2i\n1i,NaN\n1i,2i' }, {}, /a.csv holds "NaN" on line 2, in column 2/],
  [{ 'a.csv': 'x1.5,2.5\n1.5,2\n1.5,2' }, {}, /a.csv holds "x1.5" on line 1/],
  [{ 'a.csv': '1i,2i,3i\n1i,,3i\n1i,2i,3i' }, {}, /empty cell on line 2/],
  [{ 'a.csv': '1i,2i,3i\n1i,2i,3i\n1i,2i' }, {}, /2 values on line 3, and 3/],
  [{ 'a.csv': '1i\n1i', c: ',2\n1,2\n1,3' }, { channels: 'c' }, /empty cell on line 1/],
  [{ 'a.csv': '1i\n1i', p: '1 mm,2,3\n4 mm,5,6' }, { antennas: 'p' }, /"1 mm" on line 1/],
  [{ 'a1.s1p': s1p(1), 'a1_empty.s1p': s1p(0) }, {}, /a1_empty.s1p is named like a background/],
  [{ 'a.csv': '1i\n2i' }, AXIS, /2 points in each channel, and --frequencies gives 3/],
  [{ 'a.csv': 'Hz,dB\n1e9,-3\n2e9,-4' }, {}, /needs the phase/],
  [{ 'a.csv': '1e9,-30,170\n2e9,-40,20\n3e9,-35,-100' }, {}, /magnitudes and angles/],
  [{ 'a.csv': '1.5,.1,.2\n2.5,.3,.1\n3.5,.1,.1' }, {}, /could be frequencies or times/],
  [{ 'a.csv': '1i,2i\n1i,2i', c: '1,2' }, { channels: 'c' }, /2 channels and .*c lists 1/],
  [{ 'a.csv': '1i\n1i', c: '1,3', p: '0,0\n0,.1' }, { channels: 'c', antennas: 'p' }, /names the antenna 3/],
  [{ 'a.csv': '1i,2i\n1i,2i', b: '1i\n1i' }, { background: 'b' }, /1 channel, which aren't the scan's 2/],
  [{ 'a.s1p': s1p(1), 'b.s1p': s1p(1).replace('G', 'M') }, {}, /b.s1p has 2 points from 0.001 to 0.002 GHz/],
  [{ 'a.csv': '1i\n1i', p: '7,0\n-7,0' }, { antennas: 'p' }, /--antenna-unit/],
])('a mistake is named: %#', async (files, options, message) => {
  await expect(read(files, options)).rejects.toThrow(message);
});

test('a folder gives its patients and scans, each with the nearest files that describe it', async () => {
  const table = '1i,2i\n1i,2i';
  const folder = folderOf({
    'antennas.csv': '0,0\n0,.1',
    'README.txt': 'Notes',
    'P10/march/ant1.s1p': s1p(1),
    'P10/march/ant2.s1p': s1p(2),
    'P10/march/._ant2.s1p': '\0',
    'P10/empty/ant1.s1p': s1p(0),
    'P2/antenna_locations.csv': '0,0\n0,.2',
    'P2/left.csv': table,
    'P2/left_background.csv': table,
    'P2/B0_p000.csv': table,
    'P2/B0_p036.csv': table,
    'P3/june/data.csv': table,
  });
  symlinkSync(folder, join(folder, 'P3/loop'), 'junction');
  const found = await findScans(folder);
  const short = (path) => path && relative(folder, path).replaceAll('\\', '/');
  expect(
    found.map(({ patient, scan, inputs, beside }) => [
      patient,
      scan,
      ...[...inputs, beside.background, beside.antennas].map(short),
    ]),
  ).toEqual([
    ['P2', 'B0_p000', 'P2/B0_p000.csv', 'P2/B0_p036.csv', 'P2/antenna_locations.csv'],
    ['P2', 'left', 'P2/left.csv', 'P2/left_background.csv', 'P2/antenna_locations.csv'],
    ['P3', 'june', 'P3/june/data.csv', undefined, 'antennas.csv'],
    ['P10', 'march', 'P10/march', 'P10/empty', 'antennas.csv'],
  ]);
  expect(firsts(await readScan(found[3].inputs, {}))).toEqual([1, 2]);
  expect(await findScans(join(folder, 'P10/march'))).toMatchObject([{ patient: null, scan: 'march' }]);
  expect((await findScans(folder, { antennas: 'other.csv' }))[0].beside.antennas).toBeUndefined();
});

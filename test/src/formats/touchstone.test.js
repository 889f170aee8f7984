import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseTouchstone } from '../../../src/formats/touchstone/read.js';
import { scatteringOf } from '../../../src/formats/touchstone/scattering.js';
import { python, sharedData, testWith } from '../../support/outside.js';
import { folderOf, runCommand, temporaryFolder } from '../../support/workspace.js';

const parse = (text, name = 'a.s2p') => parseTouchstone(Buffer.from(text), name);
const furthest = (ours, theirs) => Math.max(...theirs.map((value, at) => Math.abs(value - ours[at])));

testWith('shared')('every public sample gives its expected values', () => {
  const [names, ...rows] = readFileSync(sharedData('touchstone/EXPECTED.tsv'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  expect(rows).toHaveLength(25);
  for (const row of rows) {
    const wanted = Object.fromEntries(names.map((name, at) => [name, row[at]]));
    const network = parseTouchstone(readFileSync(sharedData('touchstone', wanted.file)), wanted.file);
    const { version, ports, parameter, format, unit, reference, frequencies, noise, values } = network;
    const ohms = new Set(reference).size === 1 ? reference[0] : reference.join(' ');
    const facts = [
      version,
      ports,
      parameter,
      format,
      unit,
      ohms,
      frequencies.length,
      noise.length,
      frequencies[0],
      frequencies.at(-1),
    ];
    expect(facts.map(String), wanted.file).toEqual(row.slice(1, 11));
    for (const [name, at] of Object.entries({
      first_11: 0,
      first_21: ports,
      first_12: 1,
      last_NN: values.length / 2 - 1,
    })) {
      if (!wanted[name]) continue;
      const parts = wanted[name].split(/(?<=\d)(?=[-+])/).map(parseFloat);
      expect(furthest(values.subarray(2 * at), parts), `${wanted.file} ${name}`).toBeLessThanOrEqual(
        1e-8 * Math.hypot(...parts),
      );
    }
  }
});

testWith('shared', 'python')(
  'S-parameters match scikit-rf for any ports, form, version and parameter',
  async () => {
    const samples = ['Agilent_E5071B.s4p', 'hfss_19.2.s8p', 'ex_6.ts', 'ex_9.s1p', 'ex_11.s2p', 'ex_17.ts'];
    const networks = await python(
      'touchstone.py',
      temporaryFolder(),
      ...samples.map((name) => sharedData('touchstone', name)),
    );
    expect(networks).toHaveLength(18);
    for (const { path, hertz, s } of networks) {
      const network = parseTouchstone(readFileSync(path), path);
      expect(furthest(network.frequencies, hertz), path).toBeLessThan(1e-3);
      expect(furthest(scatteringOf(network, path), s), path).toBeLessThan(1e-9);
    }
  },
);

const V2 = '[Version] 2.0\n# GHz S RI\n[Number of Ports] 2\n';

test.each([
  ['version 1 order', '# GHz S RI R 50\n1.001 1 2 5 6 3 4 7 8'],
  ['options in any order', '#ri r 50 mhz\r1001 1 2 5 6 3 4 7 8\r# Hz DB\r\x1a'],
  ['decimal commas', '# GHz S RI R 50,0\n1,001 1,0 2 5 6 3 4 7 8'],
  ['commas between numbers', '# GHz S RI\n1.001,1,2,5,6,3,4,7,8'],
  ['UTF-16', Buffer.from('\ufeff! µ\r\n# GHz S RI\r\n1.001 1 2 5 6 3 4 7 8', 'utf16le')],
  ['noise above the last frequency', '# GHz S RI\n1.001 1 2 5 6 3 4 7 8\n2 1 1 1 1\n3 1 1 1 1'],
  [
    '12_21, broken inside a pair',
    `${V2}[Two-Port Data Order] 12_21\n[Network Data]\n1.001 1 2 3\n4 5 6 7 8\n[End]\nx`,
  ],
  [
    'an information block',
    `${V2}[Begin Information]\n[Any] 1\n2 3\n[End Information]\n[NETWORK_DATA]\n1.001 1 2 5 6 3 4 7 8`,
  ],
])('a file with %s is read', (_, text) => {
  expect(parse(text)).toMatchObject({
    frequencies: [1_001_000_000],
    values: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8),
  });
});

test('an upper matrix is mirrored, wrapped two-port rows are not noise, and ports are counted without a name', () => {
  expect([...parse(`${V2}[Matrix Format] Upper\n[Network Data]\n1 1 2 3 4 7 8`).values]).toEqual([
    1, 2, 3, 4, 3, 4, 7, 8,
  ]);
  expect(parse('# RI\n1 1 2 3 4\n5 6 7 8\n2 1 2 3 4\n5 6 7 8')).toMatchObject({
    frequencies: [1e9, 2e9],
    noise: [],
  });
  expect(parse(`# RI\n${'1 1 2 3 4 5 6\n1 2 3 4 5 6\n1 2 3 4 5 6\n'.repeat(2)}`, 'upload').ports).toBe(3);
  expect(parse('# DB\n1 -inf 0', 'a.s1p').values).toEqual(Float64Array.of(0, 0));
});

test.each([
  ['# RI\n1 1 2 3 4 5 6 7 8\n2 1 2 3 4 5', /6 numbers for the frequency on line 3.*cut short/],
  ['# RI\n1 1 2 3 4 5 6 7 8\n2 1 2 3 4', /5 numbers for the frequency on line 3.*cut short/],
  ['# RI\n1 1 2 3 4 5 6 7\n2 1 2 3 4 5 6 7 8', /8 numbers for the frequency on line 2/],
  ['# RI\n1 1 2\n2 1 2\n3 1 2', /numbers for the frequency on line 2.*number of ports/],
  ['# RI\n1 1 2 nan 4 5 6 7 8', /"nan" on line 2/],
  ['# GHz S XY\n1 1 2 3 4 5 6 7 8', /"XY" in its option line/],
  ['1 1 2 3 4 5 6 7 8', /no option line/],
  ['# RI\n! nothing', /no network data/],
  [`${V2}[Number of Frequencies] 2\n[Network Data]\n1 1 2 3 4 5 6 7 8`, /declares 2 frequencies and holds 1/],
  [`${V2}[Sparse Matrix Mapping] 1`, /keyword "\[Sparse Matrix Mapping\]" on line 4/],
])('damage is named: %#', (text, message) => {
  expect(() => parse(text)).toThrow(new RegExp(`^a.s2p .*${message.source}`));
});

test('an imported file answers SQL by frequency, row and column', async () => {
  const folder = folderOf({
    'amp.s2p': '# MHz S RI\n100 1 2 5 6 3 4 7 8\n250 0 0 9 -1 0 0 0 0\n100 1 .5 20 .3\n',
  });
  const run = async (...args) =>
    JSON.parse((await runCommand([...args, '--json', '--store', join(folder, 's')])).stdout);
  expect(await run('recon', 'import', join(folder, 'amp.s2p'), '--id', 'amp')).toMatchObject({
    shape: [2, 2, 2],
    parameters: { parameter: 'S', referenceOhms: [50, 50] },
    arrays: { noise: { shape: [1, 5] } },
  });
  const { rows } = await run(
    'sql',
    'SELECT frequency, real, imaginary FROM reconstruction.amp WHERE y = 1 AND x = 0 ORDER BY z',
  );
  expect(rows.map(Object.values)).toEqual([
    [1e8, 5, 6],
    [2.5e8, 9, -1],
  ]);
});

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseColumns } from '../../../src/formats/columns/read.js';
import { readSeries } from '../../../src/recon/series.js';
import { folderOf } from '../../support/workspace.js';

const read = async (given) => (await readSeries(given, '--angles', 3)).values;
const fileOf = (text) => join(folderOf({ 'a.tlt': text }), 'a.tlt');

test('a range includes its end, and without a step has one number for each projection', async () => {
  expect(await read('-73:73:2')).toHaveLength(74);
  expect(await read('4:-4:-4')).toEqual([4, 0, -4]);
  expect(await read('0:360')).toEqual([0, 180, 360]);
  expect(await read('1, 2.5,-3')).toEqual([1, 2.5, -3]);
  for (const wrong of ['0:10:0', '0:10:-1', '1:2:3:4'])
    await expect(read(wrong)).rejects.toThrow(/no numbers/);
});

test('a file of numbers is read however it was saved', async () => {
  const texts = [
    '  -1.50\n   2.00\n\n',
    '\ufeffangle\r\n-1,5\r\n2\r\n',
    '[-1.5, 2.]',
    'Tilt (°)\n-1.5°,\n2° # last\n',
    '"-1,5";"2"',
    '# tilt\n−1.5, 2',
    Buffer.from('-1.5\n2', 'utf16le'),
  ];
  for (const text of texts) expect(await read(fileOf(text))).toEqual([-1.5, 2]);
});

test('what is no number is refused with its line', async () => {
  await expect(read(fileOf('1\nnan\n3'))).rejects.toThrow(/"nan" on line 2/);
});

test('decimal commas in steps of one degree are no column of row numbers', async () => {
  expect(await read(fileOf('0,5\n1,5\n2,5\n'))).toEqual([0.5, 1.5, 2.5]);
});

test.each([
  ['angles', (text) => readSeries(fileOf(text), '--angles', 3)],
  ['columns', async (text) => parseColumns(Buffer.from(text), 'a.csv')],
])('in %s, a lost first value is not taken for a heading in silence', async (_, parse) => {
  for (const lost of ['error', '""', '-', '#N/A', '1O'])
    await expect(parse(`value\n${lost}\n2\n3\n4\n`)).rejects.toThrow(/on line 2/);
  expect((await parse('motor stuck\n2\n3\n4\n')).doubt).toMatch(/"motor stuck" on line 1/);
  expect((await parse('# motor stuck\nTime (ns)\n2\n3\n4\n')).doubt).toBeUndefined();
});

import { join } from 'node:path';
import { expect, test } from 'vitest';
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
    '# tilt\n−1.5, 2',
    Buffer.from('-1.5\n2', 'utf16le'),
  ];
  for (const text of texts) expect(await read(fileOf(text))).toEqual([-1.5, 2]);
});

test('what is no number is refused with its line', async () => {
  await expect(read(fileOf('1\nnan\n3'))).rejects.toThrow(/"nan" on line 2/);
});

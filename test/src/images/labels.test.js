import { join } from 'node:path';
import { expect, test } from 'vitest';
import { labelsFromPaths } from '../../../src/images/labels/from-path.js';
import { labelsFromTable } from '../../../src/images/labels/from-table.js';
import { patientsByPattern } from '../../../src/images/labels/patients.js';
import { folderOf } from '../../support/workspace.js';

const quiet = () => undefined;

test.each([
  [{ 'set/set/TRAIN/a/1.jpg': 'a train', 'set/val/b/ward/2.jpg': 'b validation' }],
  [{ 'a/Training/1.jpg': 'a train', 'b/test_set/2.jpg': 'b test' }],
  [{ 'set/train/1.jpg': 'null train', 'set/test/2.jpg': 'null test', 'plot.png': 'null null' }],
  [{ 'seg_train/seg_train/a/1.jpg': 'a train', 'seg_test/seg_test/b/1.jpg': 'b test' }],
  [{ 'set/a/images/1.jpg': 'a null', 'set/b/p/2.jpg': 'b null', 'cover.png': 'null null' }],
  [{ 'testis/1.jpg': 'testis null', 'valve/1.jpg': 'valve null' }],
  [{ 'images/1.jpg': 'null null', 'images/2.jpg': 'null null' }],
  [{ 'only/1.jpg': 'only null' }],
  [{ 'train/A/1.jpg': 'A train', 'train/A/2.jpg': 'A train', 'test/a/1.jpg': 'A test' }],
])('paths give their labels and splits: %j', (expected) => {
  const labels = labelsFromPaths(Object.keys(expected), quiet);
  expect(labels.map(({ label, split }) => `${label} ${split}`)).toEqual(Object.values(expected));
});

const PATHS = ['a/1.png', 'a/Zoë.JPG', 'b/1.png'];
const read = (text, options) =>
  labelsFromTable(join(folderOf({ 't.csv': text }), 't.csv'), PATHS, {
    needed: 'label',
    warn: quiet,
    ...options,
  });

test.each([
  'path,label\na/1.png,007\na/Zoë.JPG,x',
  '\ufeffClass;File Name\r\n007;C:\\scans\\a\\1.png\r\n\r\nx;zoe\u0308.jpg\r\n',
  ',scan,grade\n1,./a/1,007\n2,Zoë,x',
  'image\tage\tdiagnosis\n/data/a/1.png\t3\t007\nZoë.JPG\t4\tx\nelsewhere.png\t5\ty',
])('a table may name its columns and images in many ways: %j', async (text) => {
  expect(await read(text)).toEqual([{ label: '007' }, { label: 'x' }, undefined]);
});

test('splits, patients and decimal commas are read, and gaps on both sides are warned of', async () => {
  const warnings = [];
  const text = 'file;Patient ID;age;usage\na/1.png;P1;3,5;Val\nb/1.png;NA;;\nc.png;P2;4;test';
  expect(await read(text, { warn: (message) => warnings.push(message) })).toEqual([
    { label: '3.5', split: 'validation', patient: 'P1' },
    undefined,
    { label: null, split: null, patient: null },
  ]);
  expect(warnings).toEqual([expect.stringContaining('c.png'), expect.stringContaining('a/Zoë.JPG')]);
});

test.each([
  ['path,label\n1.png,x', 'may be a/1.png or b/1.png'],
  ['path,label\na/1.png,x\na/1,y', 'Rows 2 and 3'],
  ['a/1.png,x\nb/1.png,y', 'no header'],
  ['path,label', 'only a header'],
  ['path,label,age\na/1.png,,3\nb/1.png,,4', 'is empty'],
  ['path,age,sex\na/1.png,3,f', '--label-column'],
  ['path,label\nc.png,x', 'names any of the images'],
  ['path,label,split\na/1.png,x,train\nZoë,x,test\nb/1.png,y,tset', 'Row 4'],
  ['path,label,split\na/1.png,x,0\nb/1.png,y,1', 'has the split "0"'],
])('a table that leaves doubt is refused: %j', (text, message) =>
  expect(read(text)).rejects.toThrow(message),
);

test('a patient pattern reads names or folders, and one that is wrong or endless is refused', () => {
  const paths = ['p7/Person12_a.png', 'p8/IM-0003-1.png', 'p8/other.png'];
  expect(patientsByPattern(paths, 'person(\\d+)|IM-(?P<id>\\d+)', quiet)).toEqual(['12', '0003', null]);
  expect(patientsByPattern(paths, '^p\\d', quiet)).toEqual(['p7', 'p8', 'p8']);
  expect(() => patientsByPattern(paths, 'case\\d', quiet)).toThrow('matches no path');
  expect(() => patientsByPattern(paths, '(', quiet)).toThrow('pattern is wrong');
  expect(() => patientsByPattern([`${'a'.repeat(60)}.png`], '(a+)+$', quiet)).toThrow('too long');
});

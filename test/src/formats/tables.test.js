import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { typedColumns } from '../../../src/formats/tables/columns.js';
import { readTable } from '../../../src/formats/tables/index.js';
import { knowsIdName } from '../../../src/metadata/id-column.js';
import { python, testWith } from '../../support/outside.js';
import { temporaryFolder } from '../../support/workspace.js';

function read(content, options = {}) {
  const warnings = [];
  const reading = { ...options, warn: (message) => warnings.push(message), isKnownName: knowsIdName() };
  const table = readTable(Buffer.from(content), 'labels', reading);
  const columns = typedColumns(table, [...table.header.keys()], reading);
  return {
    values: Object.fromEntries(columns.map(({ name, values }) => [name, values])),
    types: columns.map(({ type }) => type),
    numbers: table.rows.map(({ number }) => number),
    warnings: warnings.join('\n'),
  };
}

const PLAIN = 'slide,size,note\n007,1.5,"Tumör, ""big""\nend"\n012,NA,x\n';
const GERMAN = 'slide;size;note\r\n007;1,5;"Tumör, ""big""\r\nend"\r\n012;#NV;x\r\n';

test.each([
  ['plain CSV', PLAIN],
  ['a byte-order mark', `\ufeff${PLAIN}`],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${GERMAN.replaceAll(';', '\t')}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
  ['semicolons and decimal commas in Windows-1252', Buffer.from(GERMAN, 'latin1')],
  ['a sep= line', `sep=:\r\n${GERMAN.replaceAll(';', ':')}`],
  ['titles and blank rows', `Cohort, 2024;;\n\nBy;us;\n;;\n${GERMAN};;\n\n`],
  ['old Mac line ends', PLAIN.replaceAll('\n', '\r')],
  [
    'stray spaces and a blank column',
    ' slide , size,note,\n007\u00a0, 1.5 , "Tumör, ""big""\nend" ,\n012,n/a,x ,\n',
  ],
  ['a repeated header and guarded ids', PLAIN.replace('012', 'slide,size,note\n="012"')],
])('a table with %s reads the same', (_, content) =>
  expect(read(content).values).toEqual({
    slide: ['007', '012'],
    size: [1.5, null],
    note: ['Tumör, "big"\nend', 'x'],
  }),
);

test.each([
  [['1', '-2', '?'], 'integer', [1, -2, null]],
  [['1.234,5', '1 000', '2,5e-1'], 'number', [1234.5, 1000, 0.25]],
  [['1,234.5', '.5'], 'number', [1234.5, 0.5]],
  [['12345678901234567890', '1'], 'text', ['12345678901234567890', '1']],
  [['12E3', '4'], 'text', ['12E3', '4']],
  [['+', '-', 'None', 'N/A'], 'text', ['+', '-', 'None', null]],
  [['TRUE', 'false', ''], 'boolean', [true, false, null]],
  [['01/02/2024', '13/02/2024'], 'date', ['2024-02-01', '2024-02-13']],
  [['01/02/2024', '2/13/2024'], 'date', ['2024-01-02', '2024-02-13']],
  [['1.2.2024', '3-Mar-2024'], 'date', ['2024-02-01', '2024-03-03']],
  [['2024-02-30'], 'text', ['2024-02-30']],
  [
    ['2024-02-01T01:00:00+02:00', '2024-02-01 12:05 AM'],
    'timestamp',
    ['2024-01-31T23:00:00', '2024-02-01T00:05:00'],
  ],
])('%j is a column of type %s', (cells, type, expected) => {
  const { types, values } = read(`slide;v\n${cells.map((cell) => `s;${cell}`).join('\n')}`);
  expect([types[1], values.v]).toEqual([type, expected]);
});

test('what is ambiguous stays text with a warning, until an option or another column settles it', () => {
  const text = 'slide;n;d\na;1.234;01/02/2024\n';
  expect(read(text).values).toMatchObject({ n: ['1.234'], d: ['01/02/2024'] });
  expect(read(text).warnings).toMatch(/"1.234" in row 2.*--decimal.*\n"01\/02\/2024" in row 2.*--date-order/);
  expect(read(text, { decimal: 'comma', dateOrder: 'mdy' }).values).toMatchObject({
    n: [1234],
    d: ['2024-01-02'],
  });
  expect(read('slide;n;m\na;1.234;0,5\n').values.n).toEqual([1234]);
  expect(read('slide,n\na,1\nb,2\nc,<0.1\n').warnings).toMatch(/"<0.1" in row 4/);
});

test('a code page is taken as Western with a warning, and otherwise must be named', () => {
  const western = read(Buffer.from('slide,cost\na,5 \x80\n', 'latin1'));
  expect([western.values.cost, western.warnings]).toEqual([
    ['5 €'],
    expect.stringMatching(/Windows-1252: line 2/),
  ]);
  const russian = Buffer.from('slide,d\na,\xf0\xe0\xea\n', 'latin1');
  expect(() => read(russian)).toThrow(/line 2.*--encoding/);
  expect(read(russian, { encoding: 'cp1251' }).values.d).toEqual(['рак']);
});

test("rows are numbered by line, columns get distinct names, and R's row names get a column", () => {
  expect(read(`title\n\n${PLAIN}`).numbers).toEqual([4, 6]);
  expect(Object.keys(read(',slide,Age,age\n0,a,1,2').values)).toEqual(['column_1', 'slide', 'Age', 'age_2']);
  expect(read('"slide"\t"n"\n"1"\t"a"\t5\n"2"\t"b"\t6\n').values).toMatchObject({
    slide: ['a', 'b'],
    n: [5, 6],
  });
  expect(read('slide,n\na,5" core\n').values.n).toEqual(['5" core']);
});

test.each([
  ['', /labels is empty/],
  ['slide,n\na,1\nb,"open\nc,3\n', /quote that opens in line 3/],
  ['slide,n\na,1\nb,one, two\nc,3\n', /Row 3 of labels has 3 values/],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old .xls/],
  ['<html><table>', /not a table/],
  [zipSync({ 'content.xml': new Uint8Array(9) }), /zip archive of another kind/],
  ['PK\x03\x04cut', /cut short/],
  [Buffer.concat([Buffer.from('slide\nö\n'), Buffer.of(0xff)]), /mixes UTF-8.*line 3/],
])('bad table %# is refused with its cause', (content, cause) => expect(() => read(content)).toThrow(cause));

testWith('python')('workbooks give what a spreadsheet shows', async () => {
  const folder = temporaryFolder();
  await python('write_workbooks.py', folder);
  const book = (name, options) => read(readFileSync(join(folder, `${name}.xlsx`)), options);
  for (const name of ['1900', '1904', 'inline']) {
    expect(book(name).values).toEqual({
      'Slide ID': ['007', '12'],
      code: ['007', null],
      seen: ['2024-02-01', null],
      scanned: ['2024-02-01T13:30:00', null],
      at: ['09:05:00', null],
      size: [0.3, 2],
      ok: [true, null],
      note: ['a <b> & ü\nz', null],
    });
  }
  expect(book('1900')).toMatchObject({
    numbers: [4, 6],
    warnings: expect.stringMatching(/"Cohort" was read/),
  });
  expect(() => book('sheets')).toThrow('has the sheets "Train", "Test". Choose one with --sheet');
  expect(() => book('sheets', { sheet: 'Dev' })).toThrow('no sheet "Dev"');
  for (const sheet of ['test', '2'])
    expect(book('sheets', { sheet }).values.patient).toEqual(['Test', 'Test']);
});

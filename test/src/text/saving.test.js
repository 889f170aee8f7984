// Each text format, saved in each of the ways that editors, shells and spreadsheets save text.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { makeSlide } from '../../support/make-slide.js';
import { serveStore, temporaryFolder, temporaryStore } from '../../support/workspace.js';
import { textFormats } from './formats.js';

const store = await temporaryStore();
await store.ingest(await makeSlide({ name: 'a.tif', width: 64, height: 64 }));
const formats = textFormats(store, await serveStore(store));
const folder = temporaryFolder();

const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replaceAll('–', '\x96'), 'latin1');
const eachLine = (text, change) => text.replace(/^.+$/gm, change);
const eachCell = (text, change) => text.replace(/[^,\n]+/g, change);
const european = (text) => text.replaceAll(',', ';').replace(/(?<=\d)\.(?=\d)/g, ',');

function workbook(text) {
  const cell = (value) =>
    String(Number(value)) === value
      ? `<c><v>${value}</v></c>`
      : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  const rows = eachLine(text, (line) => `<row>${line.split(',').map(cell).join('')}</row>`);
  const related = (type, target) =>
    `<Relationships><Relationship Id="r" Type="x/${type}" Target="${target}"/></Relationships>`;
  const parts = {
    '_rels/.rels': related('officeDocument', 'xl/workbook.xml'),
    'xl/workbook.xml': '<workbook><sheets><sheet name="One" r:id="r"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': related('worksheet', 'sheet.xml'),
    'xl/sheet.xml': `<worksheet><sheetData>${rows}</sheetData></worksheet>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)])));
}

const ANY_TEXT = {
  'as it is': (text) => text,
  'a byte-order mark': (text) => `\ufeff${text}`,
  'two byte-order marks': (text) => `\ufeff\ufeff${text}`,
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16 without a mark': utf16,
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'big-endian UTF-16 without a mark': (text) => utf16(text).swap16(),
  'UTF-32': (text) => Uint32Array.from(`\ufeff${text}`, (each) => each.codePointAt(0)),
  'Windows-1252': windows1252,
  'CR LF': (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'blank lines': (text) => `\n \n${text.replace('\n', '\n\n')}\n\n`,
  'no last line end': (text) => text.trimEnd(),
  "DOS's end of file": (text) => `${text}\x1a`,
};

const ANY_TABLE = {
  'semicolons and decimal commas': european,
  'semicolons and decimal points': (text) => text.replaceAll(',', ';'),
  'tabs and decimal commas': (text) => european(text).replaceAll(';', '\t'),
  'quoted decimal commas': (text) => eachCell(text, (cell) => `"${european(cell)}"`),
  "Excel's Unicode text": (text) => utf16(`\ufeff${text.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`),
  'a sep= line': (text) => `sep=;\n${european(text)}`,
  'a sep= line with a rare separator': (text) => `sep=^\n${text.replaceAll(',', '^')}`,
  'a title': (text) => `Measured in the north wing\n\n${text}`,
  'a title padded with separators': (text) => european(`Study 7,,\n,,\n${text},,\n`),
  'a Chinese title in UTF-16 without a mark': (text) => utf16(`一期结果\n${text}`),
  'trailing commas': (text) => eachLine(text, '$&,'),
  'trailing semicolons': (text) => eachLine(european(text), '$&;;'),
  'an empty first column': (text) => eachLine(european(text), ';$&'),
  'a header in capitals': (text) => text.replace(/.+/, (header) => header.toUpperCase()),
  'spaces around cells': (text) => eachCell(text, ' $&\u00a0 '),
  'the minus sign': (text) => text.replace(/-(?=\d)/g, '\u2212'),
  'an en dash for minus': (text) => text.replace(/-(?=\d)/g, '\u2013'),
  xlsx: workbook,
};

async function outcome({ read, extension }, saved, fileExtension = extension) {
  const path = join(folder, `saved.${fileExtension}`);
  writeFileSync(path, saved);
  try {
    return await read(path);
  } catch (error) {
    return error.message;
  }
}

test.each(formats)('$name: every way of saving gives the same', async (format) => {
  const { text, meaning, extension, needsUnicode } = format;
  for (const [way, save] of Object.entries({ ...ANY_TEXT, ...(extension === 'csv' && ANY_TABLE) })) {
    const isRefused = needsUnicode && save === windows1252;
    expect
      .soft(await outcome(format, save(text), way === 'xlsx' ? way : extension), way)
      .toEqual(isRefused ? expect.stringMatching(/not UTF-8 at line \d.*Save it as UTF-8/) : meaning);
  }
  expect(await outcome(format, text, extension.toUpperCase())).toEqual(meaning);
});

const named = (name) => formats.find((format) => format.name === name);
const cyrillic = (text) => Buffer.from(text.replace(/Épithélium – bénin/, '\xee\xef\xf3\xf5'), 'latin1');
const mixed = (text) => Buffer.concat([Buffer.from(text), Buffer.from('\xe9\n', 'latin1')]);

test.each([
  ['slide labels', cyrillic, /not UTF-8.*line 2.*--encoding/],
  ['GeoJSON', cyrillic, /not UTF-8.*line 4.*--encoding/],
  ['ASAP XML', cyrillic, /not UTF-8.*line 3.*--encoding/],
  ['slide labels', mixed, /mixes UTF-8 with other bytes: line 5/],
  ['GeoJSON', mixed, /mixes UTF-8 with other bytes: line 6/],
  ['angles', () => 'index;angle\n0;-60\n1;0,5\n2;60\n3;\n', /line 5/],
  ['angles', () => 'x,y\n5,-60.5\n7,0.5\n3,60\n', /columns "x", "y"/],
  ['photon counts', () => '1,020\n2,998\n1,500\n', /thousands or decimals/],
])('%s: what is ambiguous is refused with its cause (%#)', async (name, save, message) => {
  expect(await outcome(named(name), save(named(name).text))).toMatch(message);
});

test.each([
  ['angles', ',angle\n0,-60\n1,-20.5\n2,20.5\n3,60\n'],
  ['angles', 'frame;tilt;exposure\n1;-60;0,5\n2;-20,5;0,5\n3;20,5;0,5\n4;60;0,5\n'],
  ['angles', '[-60. -20.5\n  20.5  60.]\n'],
  ['a vector to search for', '0,5;-0,25;12,75'],
  ['a vector to search for', '[0.5, -0.25, 12.75]'],
  ['a vector to search for', '0,1,2\n0.5,-0.25,12.75\n'],
  ['a vector to search for', ',0\n0,0.5\n1,-0.25\n2,12.75\n'],
])('%s: a list is found among row numbers, other columns and brackets (%#)', async (name, text) => {
  expect(await outcome(named(name), text)).toEqual(named(name).meaning);
});

test('a byte-order mark outranks --encoding', async () => {
  const path = join(folder, 'marked.csv');
  writeFileSync(path, '\ufeffslide_id,diagnosis\na.tif,bénin\n');
  await store.metadata.import(path, { replace: true, encoding: 'windows-1252' });
  expect(await store.metadata.get('a.tif')).toEqual({ diagnosis: 'bénin' });
});

import { zip } from './arrays.js';

const relationships = (targets) =>
  `<Relationships>${Object.entries(targets)
    .map(([type, path]) => `<Relationship Id="${type}" Type="x/${type}" Target="${path}"/>`)
    .join('')}</Relationships>`;

export const WORKBOOK_PARTS = {
  '_rels/.rels': relationships({ officeDocument: 'xl/workbook.xml' }),
  'xl/_rels/workbook.xml.rels': relationships({
    worksheet: 'sheet.xml',
    sharedStrings: 'strings.xml',
    styles: 'styles.xml',
  }),
  'xl/workbook.xml':
    '<workbook xmlns:r="r"><workbookPr date1904="1"/><sheets><sheet name="A" r:id="worksheet"/></sheets></workbook>',
  'xl/strings.xml': '<sst><si><t>slide</t></si><si><r><t>day_x0020_</t></r></si></sst>',
  'xl/styles.xml':
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]&quot;S&quot;0000"/></numFmts>' +
    '<cellXfs><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="21"/></cellXfs></styleSheet>',
  'xl/sheet.xml':
    '<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>' +
    '<row r="2"><c r="A2"><v>17</v></c><c r="B2" s="1"><v>45000.5</v></c></row>' +
    '<row><c t="inlineStr"><is><t>b</t></is></c><c t="d"><v>2024-01-31T10:00:00</v></c></row>' +
    '<row><c t="b"><v>1</v></c><c s="2"><v>0.25</v></c></row>' +
    '</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>',
};

export const workbook = (parts = {}, level = 0) => zip({ ...WORKBOOK_PARTS, ...parts }, level);

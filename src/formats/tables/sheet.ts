import { InputError, UsageError } from '../../../storage/errors.js';
import { MalformedError } from '../malformed.js';
import { foldCase, type Table, type TableReading, textOf } from './table.js';
import { readWorkbook, type Sheet } from './xlsx.js';

/** Throws for the kind that can't be read. */
export function isWorkbook(bytes: Uint8Array, name: string): boolean {
  const magic = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (magic !== 'd0cf11e0') return magic === '504b0304';
  throw new InputError(`${name} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.`);
}

/** The sheet that is named, or the one that has the data. `advice` is for a workbook with several. */
export function readSheet(
  bytes: Uint8Array,
  name: string,
  reading: TableReading,
  advice = 'Choose one with --sheet.',
): Omit<Table, 'header'> {
  try {
    const sheets = readWorkbook(bytes);
    const wanted =
      reading.sheet === undefined
        ? sheets.filter(({ hidden }) => !hidden)
        : [namedSheet(sheets, reading.sheet, name)];
    const filled = wanted
      .map((sheet) => ({ name, sheet: sheet.name, rows: sheet.readRows() }))
      .filter(({ rows }) => rows.some(({ cells }) => cells.length > 0));
    const likely = filled.filter(({ rows }) =>
      rows.slice(0, 50).some(({ cells }) => cells.some((cell) => reading.isKnownName?.(textOf(cell)))),
    );
    if (filled.length <= 1) return filled[0] ?? { name, rows: [] };
    const names = filled.map(({ sheet }) => `"${sheet}"`).join(', ');
    if (likely.length !== 1) throw new InputError(`${name} has the sheets ${names}. ${advice}`);
    reading.warn(
      `Of the sheets ${names} in ${name}, "${likely[0]!.sheet}" was read. --sheet chooses another.`,
    );
    return likely[0]!;
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    throw new InputError(
      `${name} can't be read as xlsx: ${error.message}. Open it in a spreadsheet, and save it as xlsx or CSV.`,
    );
  }
}

function namedSheet(sheets: Sheet[], wanted: string, name: string): Sheet {
  const sheet =
    sheets.find((each) => foldCase(each.name.trim()) === foldCase(wanted.trim())) ??
    sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  throw new UsageError(
    `${name} has no sheet "${wanted}". It has ${sheets.map((each) => `"${each.name}"`).join(', ')}.`,
  );
}

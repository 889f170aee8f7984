import { createReadStream } from 'node:fs';
import { formatCount, InputError, LimitError, messageOf, UsageError } from '../../../storage/errors.js';
import { checkChoice } from '../../arguments.js';
import { LIMITS } from '../../limits.js';
import { decodeSavedText } from '../../text/code-pages.js';
import { inputError } from '../input-file.js';
import { MalformedError } from '../malformed.js';
import { readDelimited } from './delimited.js';
import { tableOf } from './header.js';
import { tableOfRecords } from './records.js';
import { DATE_ORDERS, DECIMAL_MARKS, foldCase, type Table, type TableReading, textOf } from './table.js';
import { readWorkbook, type Sheet } from './xlsx.js';

/** All of a table's file, from its path or as it arrives. */
export async function tableBytes(source: string | AsyncIterable<Uint8Array>, name: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of typeof source === 'string'
      ? (createReadStream(source) as AsyncIterable<Buffer>)
      : source) {
      if ((bytes += chunk.length) > LIMITS.tableBytes) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw inputError(name, error);
  }
  if (bytes <= LIMITS.tableBytes) return Buffer.concat(chunks);
  throw new LimitError(
    `${name} is over ${formatCount(LIMITS.tableBytes)} bytes. Split it, if it is a table.`,
  );
}

/** Reads CSV, TSV, xlsx or a JSON list of objects. The content says which, not the name. `typedColumns` types it. */
export function readTable(bytes: Uint8Array, name: string, reading: TableReading): Table {
  checkChoice('decimal', reading.decimal, DECIMAL_MARKS);
  checkChoice('dateOrder', reading.dateOrder, DATE_ORDERS);
  const magic = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (magic === '504b0304') return readSheet(bytes, name, reading);
  if (magic === 'd0cf11e0')
    throw new InputError(`${name} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.`);
  if (reading.sheet !== undefined) throw new UsageError(`${name} is not a workbook. Leave --sheet out.`);
  const text = decodeSavedText(bytes, name, reading);
  if (text.includes('\0') || /^\s*<[!?a-z]/i.test(text))
    throw new InputError(`${name} is not a table. Save it as CSV, TSV or xlsx.`);
  if (/^\s*(\[\s*[{\]]|\{\s*")/.test(text)) return tableOfRecords(parseRecords(text, name), name);
  return tableOf({ name, ...readDelimited(text, name) }, reading);
}

function parseRecords(text: string, name: string): unknown[] {
  let parsed: unknown[] | { rows?: unknown };
  try {
    parsed = JSON.parse(text) as typeof parsed;
  } catch (error) {
    throw new InputError(`${name} is not valid JSON: ${messageOf(error)}.`);
  }
  const records = Array.isArray(parsed) ? parsed : parsed.rows;
  if (Array.isArray(records)) return records;
  throw new InputError(`${name} is JSON, but not a list. Give one object a row, in a list.`);
}

function readSheet(bytes: Uint8Array, name: string, reading: TableReading): Table {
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
    if (filled.length <= 1) return tableOf(filled[0] ?? { name, rows: [] }, reading);
    const names = filled.map(({ sheet }) => `"${sheet}"`).join(', ');
    if (likely.length !== 1)
      throw new InputError(`${name} has the sheets ${names}. Choose one with --sheet.`);
    reading.warn(
      `Of the sheets ${names} in ${name}, "${likely[0]!.sheet}" was read. --sheet chooses another.`,
    );
    return tableOf(likely[0]!, reading);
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

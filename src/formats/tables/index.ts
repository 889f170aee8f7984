import { createReadStream } from 'node:fs';
import {
  formatCount,
  InputError,
  LimitError,
  messageOf,
  TilehouseError,
  UsageError,
} from '../../../storage/errors.js';
import { checkChoice } from '../../arguments.js';
import { LIMITS } from '../../limits.js';
import { decodeSavedText } from '../../text/code-pages.js';
import { inputError } from '../input-file.js';
import { readDelimited } from './delimited.js';
import { tableOf } from './header.js';
import { tableOfRecords } from './records.js';
import { isWorkbook, readSheet } from './sheet.js';
import { DATE_ORDERS, DECIMAL_MARKS, type Table, type TableReading } from './table.js';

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
    throw error instanceof TilehouseError ? error : inputError(name, error);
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
  if (isWorkbook(bytes, name)) return tableOf(readSheet(bytes, name, reading), reading);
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

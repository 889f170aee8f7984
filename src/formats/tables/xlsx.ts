import { posix } from 'node:path';
import { unzipSync } from 'fflate';
import { formatCount, LimitError, TilehouseError } from '../../../storage/errors.js';
import { LIMITS } from '../../limits.js';
import { decodeText } from '../../text/decode.js';
import { MalformedError } from '../malformed.js';
import { elementsAt, parseXml, type XmlElement } from '../xml.js';
import { type Cell, type TableRow, trimmed } from './table.js';
import { builtInFormat, numberCell, timeCell } from './xlsx-cells.js';

export interface Sheet {
  name: string;
  hidden: boolean;
  readRows(): TableRow[];
}

interface Workbook {
  strings: string[];
  /** The number format of each cell style. */
  formats: string[];
  from1904: boolean;
}

function readPart(archive: Uint8Array, path: string | undefined): XmlElement | undefined {
  let bytes: Uint8Array | undefined;
  try {
    [bytes] = Object.values(
      unzipSync(archive, {
        filter({ name, originalSize }) {
          if (name.replaceAll('\\', '/').toLowerCase() !== path?.toLowerCase()) return false;
          if (originalSize <= LIMITS.tableBytes) return true;
          throw new LimitError(
            `A sheet unpacks to over ${formatCount(LIMITS.tableBytes)} bytes. Save it as CSV.`,
          );
        },
      }),
    );
  } catch (error) {
    throw error instanceof TilehouseError ? error : new MalformedError('it is damaged or cut short');
  }
  return bytes && parseXml(textOfPart(bytes));
}

function textOfPart(bytes: Uint8Array): string {
  try {
    return decodeText(bytes, 'A part');
  } catch {
    throw new MalformedError('a part of it is not Unicode text');
  }
}

/** The parts that one part refers to. */
function relationships(archive: Uint8Array, part: string): { id: string; type: string; path: string }[] {
  const folder = posix.dirname(part);
  const list = readPart(archive, posix.join(folder, '_rels', `${posix.basename(part)}.rels`));
  return elementsAt(list, 'Relationship').map(({ attributes: { Id = '', Type = '', Target = '' } }) => ({
    id: Id,
    type: posix.basename(Type),
    path: posix.resolve('/', folder, Target).slice(1),
  }));
}

/** Plain or in runs; phonetic guides are no part of it. */
const stringOf = (item: XmlElement | undefined): string =>
  [...elementsAt(item, 't'), ...elementsAt(item, 'r', 't')]
    .map(({ text }) => text)
    .join('')
    .replace(/_x([0-9A-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    .replace(/\r+\n?/g, '\n');

function cellOf(cell: XmlElement, { strings, formats, from1904 }: Workbook): Cell {
  const { t: type = 'n', s: style = '0' } = cell.attributes;
  const value = elementsAt(cell, 'v')[0]?.text ?? '';
  if (type === 'inlineStr') return trimmed(stringOf(elementsAt(cell, 'is')[0]));
  if (value === '' && type !== 'str' && elementsAt(cell, 'f').length > 0)
    throw new MalformedError(`the formula in ${cell.attributes['r'] ?? 'a cell'} has never been calculated`);
  if (value === '' || type === 'e') return '';
  if (type === 's') return trimmed(strings[Number(value)] ?? '');
  if (type === 'b') return { type: 'boolean', text: String(value === '1' || value === 'true') };
  if (type === 'd') return timeCell(value);
  if (type !== 'n' || !Number.isFinite(Number(value))) return trimmed(value);
  return numberCell(Number(value), formats[Number(style)] ?? '', from1904);
}

/** `B7` is column 1, from 0, of row 7. */
function placeOf(reference = ''): { column: number; row: number } | undefined {
  const [, letters, row] = /^([A-Z]{1,3})(\d+)$/.exec(reference) ?? [];
  if (!letters) return undefined;
  return {
    column: [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1,
    row: Number(row),
  };
}

function rowsOf(sheet: XmlElement | undefined, workbook: Workbook): TableRow[] {
  let number = 0;
  const rows = elementsAt(sheet, 'sheetData', 'row').map((row) => {
    number = Number(row.attributes['r'] ?? number + 1);
    const cells: Cell[] = [];
    let column = -1;
    for (const element of elementsAt(row, 'c')) {
      column = placeOf(element.attributes['r'])?.column ?? column + 1;
      const cell = cellOf(element, workbook);
      if (cell !== '') cells[column] = cell;
    }
    return { number, cells };
  });
  // A cell merged downwards, as a patient's is beside their slides, holds for each of its rows.
  const positions = new Map(rows.map((row, at) => [row.number, at]));
  for (const { attributes } of elementsAt(sheet, 'mergeCells', 'mergeCell')) {
    const [first, last] = (attributes['ref'] ?? '').split(':').map(placeOf);
    const start = first && positions.get(first.row);
    if (!first || start === undefined || first.column !== last?.column) continue;
    for (let at = start + 1; at < rows.length && rows[at]!.number <= last.row; at++)
      rows[at]!.cells[first.column] = rows[start]!.cells[first.column] ?? '';
  }
  return rows.map((row) => ({ ...row, cells: Array.from(row.cells, (cell) => cell ?? '') }));
}

/** The sheets of an Office Open XML workbook (ECMA-376). Throws MalformedError. */
export function readWorkbook(archive: Uint8Array): Sheet[] {
  const path = relationships(archive, '').find(({ type }) => type === 'officeDocument')?.path;
  const root = path?.endsWith('.xml') ? readPart(archive, path) : undefined;
  if (!path || root?.name !== 'workbook') throw new MalformedError('it is a zip archive of another kind');
  const parts = relationships(archive, path);
  const partOf = (wanted: string): XmlElement | undefined =>
    readPart(archive, parts.find(({ type }) => type === wanted)?.path);
  const styles = partOf('styles');
  const spelt = new Map(
    elementsAt(styles, 'numFmts', 'numFmt').map(({ attributes }) => [
      attributes['numFmtId'],
      attributes['formatCode'],
    ]),
  );
  const workbook = {
    strings: elementsAt(partOf('sharedStrings'), 'si').map(stringOf),
    formats: elementsAt(styles, 'cellXfs', 'xf').map(
      ({ attributes: { numFmtId } }) => spelt.get(numFmtId) ?? builtInFormat(Number(numFmtId)),
    ),
    from1904: /^(1|true)$/.test(elementsAt(root, 'workbookPr')[0]?.attributes['date1904'] ?? ''),
  };
  return elementsAt(root, 'sheets', 'sheet').map(({ attributes }) => {
    const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
    return {
      name: attributes['name'] ?? '',
      hidden: (attributes['state'] ?? 'visible') !== 'visible',
      readRows: () => rowsOf(readPart(archive, parts.find((part) => part.id === id)?.path), workbook),
    };
  });
}

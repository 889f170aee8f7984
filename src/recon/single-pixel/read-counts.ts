import { InputError } from '../../../storage/errors.js';
import { isArrayFile, listNames, withArrayFile } from '../../formats/arrays/open.js';
import { readWhole } from '../../formats/arrays/slab-array.js';
import { readDelimited } from '../../formats/tables/delimited.js';
import { tableBytes } from '../../formats/tables/index.js';
import { parseNumber } from '../../formats/tables/numbers.js';
import { commonest, foldCase, textOf } from '../../formats/tables/table.js';
import { decodeSavedText } from '../../text/code-pages.js';
import { printable } from '../../text/printable.js';
import { checkFinite } from '../finite.js';
import { findArray, type Wanted } from './find-array.js';

const COUNTS: Wanted = {
  what: 'counts',
  form: 'one row or one column of real numbers',
  fits: ({ length }) => length === 1,
  usualName: /^(y|(photon.?)?counts?|photons|readings?|measurements?|signal|intensity)$/i,
};
const NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
const MISSING = /^([-+]?(nan|inf(inity)?)|n\/?a|null|none|#[A-Z/0]+[!?]?)$/i;
const COMMENT = /^[ \t]*(%|```|#(?!N\/A|[A-Z/0]+[!?])).*/gm;
const SUMMARY = /^(grand )?(total|sum|mean|average)\b/i;

interface Line {
  number: number;
  cells: string[];
}

/** One reading for each pattern. `name` picks an array, or a column by its heading or its number from 1. */
export async function readCounts(path: string, name?: string): Promise<Float64Array> {
  if (!(await isArrayFile(path))) {
    const text = decodeSavedText(await tableBytes(path, path), path, { warn: () => undefined });
    return countsIn(linesOf(text, path), path, name);
  }
  const array = await withArrayFile(path, async (file) =>
    readWhole(await file.array(await findArray(file, COUNTS, name), 1)),
  );
  checkFinite(array, path, ['count']);
  return Float64Array.from(array.values);
}

const valueOf = (cell = ''): number =>
  NUMBER.test(cell)
    ? Number(cell.replace(',', '.'))
    : (parseNumber(cell, 'point') ?? parseNumber(cell, 'comma') ?? NaN);
/** Taking a missing first count for a heading would put all the others out of step. */
const isNumber = (cell: string): boolean => !Number.isNaN(valueOf(cell)) || MISSING.test(cell);

/** As an index or a clock does, and counts don't. */
const rises = (values: number[]): boolean => values.every((value, at) => at === 0 || value > values[at - 1]!);

function linesOf(saved: string, path: string): Line[] {
  const text = saved.normalize('NFKC').replaceAll('\u2212', '-').replace(COMMENT, '');
  const { rows, delimiter } = readDelimited(text, path);
  const lines = rows
    .map(({ number, cells }) => ({ number, cells: cells.map(textOf) }))
    .map(({ number, cells }) => ({ number, cells: cells.slice(0, cells.findLastIndex(Boolean) + 1) }))
    .filter(({ cells }) => cells.length > 0);
  const body = lines.filter(({ cells }) => cells.some((cell) => /^[-+]?\.?\d/.test(cell)));
  const joined = lines.map(({ number, cells }) => ({ number, cells: [cells.join(delimiter)] }));
  const isSpaced =
    (delimiter === ',' || body.every(({ cells }) => cells.length === 1)) &&
    lines.every(({ cells }) => cells.length === 1 || /\d$/.test(cells[0]!)) &&
    body.length > 0 &&
    body.every(({ cells }) => /^[-+.,\de]+( +[-+.,\de]+)+$/i.test(cells.join()) && !/,$/.test(cells[0]!));
  if (isSpaced || lines.every(({ cells }) => cells.length === 1))
    return joined.map(({ number, cells }) => ({ number, cells: isSpaced ? cells[0]!.split(/ +/) : cells }));
  // 12,5 on each line is one number, unless a heading or an index shows two columns.
  const hasDecimalCommas =
    delimiter === ',' &&
    body.length > 1 &&
    lines.every((line) => line.cells.length === 1 || /^[-+]?\d+,\d+(e[-+]?\d+)?$/i.test(line.cells.join())) &&
    !rises(body.map(({ cells }) => valueOf(cells[0])));
  return hasDecimalCommas ? joined : lines;
}

function countsIn(lines: Line[], path: string, name: string | undefined): Float64Array {
  const width = commonest(
    lines.filter(({ cells }) => cells.some(isNumber)).map(({ cells }) => cells.length),
  ).value;
  const start = lines.findIndex(
    ({ cells }) => isNumber(cells[0]!) || (cells.length >= width && cells.some(isNumber)),
  );
  if (start < 0)
    throw new InputError(
      `${path} holds no numbers. Write one count on each line, or save them as .npy or .mat.`,
    );
  const rows = lines.slice(start).filter(({ cells }) => !SUMMARY.test(cells[0]!));
  const column =
    rows.length === 1 ? undefined : columnOf(lines[start - 1]?.cells ?? [], rows, width, path, name);
  const withCommas = rows.map(({ cells }) => cells[column ?? 0] ?? '').filter((cell) => cell.includes(','));
  if (withCommas.length > 0 && withCommas.every((cell) => /^[1-9]\d{0,2},\d{3}$/.test(cell))) {
    throw new InputError(
      `In ${path}, the comma of ${withCommas[0]} may mark thousands or decimals. Save the counts with no separator, or with a decimal point.`,
    );
  }
  const found = rows.flatMap(({ number, cells }) => {
    if (cells.length > width)
      throw new InputError(
        `${path} has ${cells.length} values on line ${number}, and ${width} on most. Write one count on each line.`,
      );
    return (column === undefined ? cells : [cells[column] ?? '']).map((cell) => {
      if (Number.isFinite(valueOf(cell))) return valueOf(cell);
      throw new InputError(
        `${path} holds "${printable(cell.slice(0, 40))}" on line ${number}. Put a number in its place.`,
      );
    });
  });
  return Float64Array.from(found);
}

function columnOf(
  header: string[],
  rows: Line[],
  width: number,
  path: string,
  name: string | undefined,
): number {
  const columns = Array.from({ length: Math.max(width, header.length) }, (_, at) => at);
  const named = columns.filter((at) =>
    name === undefined
      ? COUNTS.usualName.test(header[at] ?? '')
      : foldCase(header[at] ?? '') === foldCase(name) || String(at + 1) === name,
  );
  const varying = columns.filter((at) => {
    const values = rows.map(({ cells }) => valueOf(cells[at]));
    return (
      isNumber(rows[0]!.cells[at] ?? '') && !rises(values) && values.some((value) => value !== values[0])
    );
  });
  const found = named.length > 0 || name !== undefined ? named : width === 1 ? [0] : varying;
  if (found.length === 1) return found[0]!;
  throw new InputError(
    `${path} has the columns ${listNames(columns.map((at) => header[at] || String(at + 1)))}. Choose the counts with --counts-name.`,
  );
}

import { InputError } from '../../../storage/errors.js';
import { isArrayFile, listNames, withArrayFile } from '../../formats/arrays/open.js';
import { readWhole } from '../../formats/arrays/slab-array.js';
import { type Row, rowsOf, valueOf as cellValue } from '../../formats/columns/cells.js';
import { doubtAbout, isLostValue, MISSING } from '../../formats/columns/first-value.js';
import { readSaved } from '../../formats/saved-text.js';
import { numberLines } from '../../formats/tables/number-lines.js';
import { commonest, foldCase } from '../../formats/tables/table.js';
import { printable } from '../../text/printable.js';
import { checkFinite } from '../finite.js';
import { findArray, type Wanted } from './find-array.js';

const COUNTS: Wanted = {
  what: 'counts',
  form: 'one row or one column of real numbers',
  fits: ({ length }) => length === 1,
  usualName: /^(y|(photon.?)?counts?|photons|readings?|measurements?|signal|intensity)$/i,
};
const SPACED_THOUSANDS = /^\s*[-+]?\d{1,3}( \d{3})+([.,]\d+)?\s*$/;
const SUMMARY = /^(grand )?(total|sum|mean|average)\b/i;

interface Counts {
  values: Float64Array;
  /** A warning, if what was taken for a heading may be a lost count. */
  doubt?: string | undefined;
  /** The first empty line of a lone column that has counts below it. */
  emptyLine?: number | undefined;
}

/** One reading for each pattern. `name` picks an array, or a column by its heading or its number from 1. */
export async function readCounts(path: string, name?: string): Promise<Counts> {
  if (/\.xlsx?$/i.test(path) || !(await isArrayFile(path)))
    return countsIn(await readSaved(path), path, name);
  const array = await withArrayFile(path, async (file) =>
    readWhole(await file.array(await findArray(file, COUNTS, name), 1)),
  );
  checkFinite(array, path, ['count']);
  return { values: Float64Array.from(array.values) };
}

function valueOf(cell = ''): number {
  const value = cellValue(cell, /^[^.,]*,[^.,]*$/.test(cell) ? 'comma' : 'point') ?? cellValue(cell, 'comma');
  return typeof value === 'number' ? value : NaN;
}

/** Taking a missing first count for a heading would put all the others out of step. */
const isNumber = (cell: string): boolean => !Number.isNaN(valueOf(cell)) || MISSING.test(cell);

/** As an index or a clock does, and counts don't. */
const rises = (values: number[]): boolean => values.every((value, at) => at === 0 || value > values[at - 1]!);

function countsIn(bytes: Uint8Array, path: string, name: string | undefined): Counts {
  const saved = numberLines(bytes, path);
  const hasLoneNumber = saved.some(({ text }) => /^\s*[-+]?[.\d]+\s*$/.test(text));
  // Beside a line with 998, 1 020 is one number.
  if (hasLoneNumber)
    for (const line of saved)
      line.text = line.text.replace(SPACED_THOUSANDS, (number) => number.replaceAll(' ', ''));
  // 12,5 on each line is one number, unless an index, a clock or a heading shows two columns.
  const firsts = saved.map(({ text }) => parseInt(text)).filter((first) => !Number.isNaN(first));
  const hasPairs =
    !hasLoneNumber && (rises(firsts) || saved.some(({ text }) => /^\s*"?\p{L}[^,]*,\S/u.test(text)));
  const all = rowsOf(saved, hasPairs ? 2 : 1).rows;
  const lines = all.filter(({ isComment }) => !isComment);
  const width = commonest(
    lines.filter(({ cells }) => cells.some(isNumber)).map(({ cells }) => cells.length),
  ).value;
  const start = lines.findIndex(
    (row) =>
      isNumber(row.cells[0]!) ||
      (width === 1 ? isLostValue(row) : row.cells.length >= width && row.cells.some(isNumber)),
  );
  if (start < 0)
    throw new InputError(
      `${path} holds no numbers. Write one count on each line, or save them as .npy or .mat.`,
    );
  const rows = lines.slice(start).filter(({ cells }) => !SUMMARY.test(cells[0]!));
  const above = lines[start - 1]?.cells ?? [];
  const header = width === 1 ? [above.join(' ')] : above;
  const column = rows.length === 1 ? undefined : columnOf(header, rows, width, path, name);
  const withCommas = rows.map(({ cells }) => cells[column ?? 0] ?? '').filter((cell) => cell.includes(','));
  if (withCommas.length > 0 && withCommas.every((cell) => /^[1-9]\d{0,2},\d{3}$/.test(cell))) {
    throw new InputError(
      `In ${path}, the comma of ${withCommas[0]} may mark thousands or decimals. Save the counts with no separator, or with a decimal point.`,
    );
  }
  const found = rows.flatMap(({ line, cells }) => {
    if (cells.length > width && cells.some(isNumber))
      throw new InputError(
        `${path} has ${cells.length} values on line ${line}, and ${width} on most. Write one count on each line.`,
      );
    return (column === undefined ? cells : [cells[column] ?? '']).map((cell) => {
      if (Number.isFinite(valueOf(cell))) return valueOf(cell);
      throw new InputError(
        `${path} holds "${printable(cell.slice(0, 40))}" on line ${line}. Put a number in its place.`,
      );
    });
  });
  const values = Float64Array.from(found);
  if (width > 1) return { values };
  const skip = all.findIndex(({ line }, at) => line !== at + 1);
  const emptyLine = skip >= 0 && skip < rows.at(-1)!.line ? skip + 1 : undefined;
  return { values, emptyLine, doubt: doubtAbout(lines.slice(0, start), path) };
}

function columnOf(
  header: string[],
  rows: Row[],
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

import { formatCount, InputError } from '../../../storage/errors.js';
import { LIMITS } from '../../limits.js';
import { commonest, foldCase, type Table, type TableReading, type TableRow, textOf } from './table.js';

const SEARCHED_ROWS = 50;

const filled = ({ cells }: TableRow): number => cells.filter((cell) => cell !== '').length;
const extent = ({ cells }: TableRow): number => cells.findLastIndex((cell) => cell !== '') + 1;
const isComment = (row: TableRow): boolean =>
  filled(row) === 1 && /^(#( |$)|```)/.test(textOf(row.cells[0]!));

/** Titles and notes above a table are narrower than it is. */
function headerPosition(rows: TableRow[], isKnownName: TableReading['isKnownName']): number {
  const top = rows.slice(0, SEARCHED_ROWS);
  const widest = Math.max(...top.map(filled));
  const usual = commonest(top.filter((row) => filled(row) > 1).map(extent)).value;
  const isWide = (row: TableRow, slack: number): boolean =>
    filled(row) >= Math.min(2, widest) && extent(row) >= usual - slack;
  const named = top.findIndex(
    (row) => isWide(row, 1) && row.cells.some((cell) => isKnownName?.(textOf(cell))),
  );
  if (named >= 0) return named;
  return Math.max(
    0,
    top.findIndex((row) => isWide(row, 1) && filled(row) * 2 > widest),
  );
}

/** Gives a function that answers `name`, or if that is taken in any letter case, `name_2`, `name_3` and so on. */
export function distinctNamer(reserved: readonly string[] = []): (name: string) => string {
  /** By folded name, the copy to try next. */
  const taken = new Map(reserved.map((name) => [foldCase(name), 2]));
  return (name) => {
    let distinct = name;
    let copy = taken.get(foldCase(name)) ?? 2;
    while (taken.has(foldCase(distinct))) distinct = `${name}_${copy++}`;
    taken.set(foldCase(distinct), 2).set(foldCase(name), copy);
    return distinct;
  };
}

/** Finds the header, and leaves out titles, blank rows, blank columns and repeats of the header. */
export function tableOf(source: Omit<Table, 'header'>, { warn, isKnownName }: TableReading): Table {
  const { name, delimiter } = source;
  const all = source.rows.filter((row) => filled(row) > 0 && !isComment(row));
  if (all.length === 0) throw new InputError(`${name} is empty. It needs a header, and rows below that.`);
  const position = headerPosition(all, isKnownName);
  const head = all[position]!;
  const names = head.cells.map((cell) =>
    textOf(cell)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .normalize('NFC'),
  );
  const rows = all
    .slice(position + 1)
    .filter(({ cells }) => !head.cells.every((cell, at) => textOf(cells[at] ?? '') === textOf(cell)));
  const skipped = all.slice(0, position).findLast((row) => filled(row) > 1);
  if (skipped)
    warn(`Row ${head.number} of ${name} was taken as the header, and what is above it was left out.`);

  // R's write.table gives its column of row names no place in the header.
  const hasRowNames =
    rows.length > 1 && rows.every((row) => extent(row) === names.length + 1) && names.at(-1) !== '';
  const numbered = hasRowNames && rows.every(({ cells }, at) => cells[0] === String(at + 1));
  if (delimiter && (numbered || (hasRowNames && !names.some((each) => isKnownName?.(each)))))
    names.unshift('');
  const overlong = delimiter && rows.find((row) => extent(row) > names.length);
  if (overlong) {
    throw new InputError(
      `Row ${overlong.number} of ${name} has ${extent(overlong)} values, and the header in row ${head.number} has ` +
        `${names.length}. Put quotes around a value that holds ${JSON.stringify(delimiter)}, or name the column.`,
    );
  }

  const width = rows.reduce((widest, row) => Math.max(widest, extent(row)), names.length);
  if (width * rows.length > LIMITS.tableBytes)
    throw new InputError(
      `${name} has ${formatCount(rows.length)} rows of up to ${formatCount(width)} columns, which is too many. Leave some out.`,
    );
  const used = [...Array(width).keys()].filter((at) => names[at] || rows.some(({ cells }) => cells[at]));
  const distinctName = distinctNamer();
  const header = used.map((at) => {
    const distinct = distinctName(names[at] || `column_${at + 1}`);
    if (names[at] && distinct !== names[at])
      warn(`${name} has two columns "${names[at]}". The later is "${distinct}".`);
    return distinct;
  });
  return {
    ...source,
    header,
    rows: rows.map(({ number, cells }) => ({ number, cells: used.map((at) => cells[at] ?? '') })),
  };
}

import { counted, InputError } from '../../../storage/errors.js';
import { plainSigns } from '../../formats/saved-text.js';
import { listed, namedColumn, squeezed } from '../../formats/tables/column-names.js';
import { readTable, tableBytes } from '../../formats/tables/index.js';
import { type Table, type TableOptions, textOf, trimmed } from '../../formats/tables/table.js';
import type { ImageLabels, Split } from '../details.js';
import { someOf } from '../leaks.js';
import { splitNamed, unifySpellings } from './from-path.js';
import { type PathMatcher, pathMatcher } from './match-paths.js';

/** The columns of a table of labels. Each is found by itself unless it is named. */
export interface LabelColumns extends Pick<TableOptions, 'sheet' | 'encoding'> {
  pathColumn?: string | undefined;
  labelColumn?: string | undefined;
  splitColumn?: string | undefined;
  patientColumn?: string | undefined;
}

type Field = keyof ImageLabels;
type Warn = (message: string) => void;

/** From the surest to the least sure. */
const NAMES: Record<Field | 'path', RegExp[]> = {
  path: [/^(image|img|file)*(path|name|id|index)?$/],
  label: [/^labels?$/, /^(class|category|target|diagnosis|dx|finding|y)s?(name|labels?|id)?$/, /label|class/],
  split: [/^split$/, /^(data)?(split|part|partition|subset|set|usage|phase|side)(name|type)?$/],
  patient: [/^(patient|subject|person|case)(id|number|no)?$/],
};
const MISSING = /^(NA|N\/A|#N\/A|NaN|nan|NULL|null|<NA>)?$/;
const SAMPLED_ROWS = 500;

const cellsOf = ({ rows }: Table, at: number): string[] =>
  rows.map(({ cells }) => trimmed(textOf(cells[at]!)));

/**
 * What a CSV, TSV or xlsx file says of each path: nothing where it has no row, and no field for which it has no
 * column. It must have one for `needed`.
 */
export async function labelsFromTable(
  file: string,
  paths: readonly string[],
  { needed, warn, ...options }: LabelColumns & { needed: 'label' | 'split'; warn: Warn },
): Promise<(Partial<ImageLabels> | undefined)[]> {
  const match = pathMatcher(paths);
  const isKnownName = (name: string): boolean =>
    squeezed(name) !== '' && Object.values(NAMES).some(([surest]) => surest!.test(squeezed(name)));
  const read = readTable(await tableBytes(file, file), file, { ...options, warn, isKnownName });
  if (!read.header.some(isKnownName) && read.header.some((name) => match(name).length > 0))
    throw new InputError(
      `${file} has no header: its first row names an image. Add a row such as "path,${needed}".`,
    );
  if (read.rows.length === 0) throw new InputError(`${file} has only a header. Add a row for each image.`);
  const pathAt = namedColumn(read, options.pathColumn) ?? findPathColumn(read, match);
  const columns = findColumns(read, pathAt, needed, options);

  const found = new Array<Partial<ImageLabels> | undefined>(paths.length).fill(undefined);
  const rowNumbers = new Map<number, number>();
  const unmatched: string[] = [];
  for (const { number, cells } of read.rows) {
    const text = (at: number): string => trimmed(textOf(cells[at]!));
    const [at, other] = match(text(pathAt));
    if (at === undefined) {
      unmatched.push(text(pathAt) || `row ${number}`);
      continue;
    }
    if (other !== undefined)
      throw new InputError(
        `Row ${number} of ${file} names "${text(pathAt)}", which may be ${paths[at]} or ${paths[other]}. Give its whole path.`,
      );
    const labels: Partial<ImageLabels> = {};
    for (const [field, column] of columns) {
      const value = MISSING.test(text(column)) ? null : text(column);
      if (field === 'split') labels.split = sideOf(value, `Row ${number} of ${file}`);
      else labels[field] = value;
    }
    if (found[at] && JSON.stringify(found[at]) !== JSON.stringify(labels))
      throw new InputError(
        `Rows ${rowNumbers.get(at)} and ${number} of ${file} disagree about ${paths[at]}. Keep one of them.`,
      );
    found[at] = labels;
    rowNumbers.set(at, number);
  }
  if (rowNumbers.size === 0)
    throw new InputError(
      `No value of "${read.header[pathAt]}" in ${file} names an image, such as ${paths[0]}. Check the column.`,
    );
  if (unmatched.length > 0)
    warn(`${file} has ${counted(unmatched.length, 'row')} for no image: ${someOf(unmatched)}.`);
  const absent = paths.filter((_path, at) => !found[at]);
  if (absent.length > 0)
    warn(
      `${file} has no row, and so no ${needed}, for ${counted(absent.length, 'image')}: ${someOf(absent)}.`,
    );
  const rows = found.filter((labels) => labels !== undefined);
  if (rows.every((labels) => labels[needed] === null)) {
    const column = read.header[columns.get(needed)!];
    throw new InputError(
      `The column "${column}" of ${file} is empty. Fill it, or choose another with --${needed}-column.`,
    );
  }
  unifySpellings(rows, warn);
  plainNumbers(rows, read, warn);
  return found;
}

/** Labels that are all measurements, such as −3,5, become -3.5, which a fit and SQL can read. */
function plainNumbers(rows: readonly Partial<ImageLabels>[], { name, delimiter }: Table, warn: Warn): void {
  const labels = rows.flatMap(({ label }) => (label ? plainSigns(label) : []));
  if (!labels.every((label) => /^[-+]?\d+([.,]\d+)?(e[-+]?\d+)?$/i.test(label))) return;
  const withComma = labels.find((label) => label.includes(','));
  const mayBeThousands = labels.every(
    (label) => !label.includes(',') || /^[-+]?[1-9]\d{0,2},\d{3}$/.test(label),
  );
  // Where commas part the columns too, "1,2" may list two classes.
  const mayBeLists = delimiter === ',' && labels.every((label) => /^\d+(,[1-9]\d*|,0)?$/.test(label));
  if (withComma && (mayBeThousands || mayBeLists))
    return warn(
      `The comma of "${withComma}" in ${name} may not be a decimal one, so the labels were kept as text. Write numbers with a point.`,
    );
  for (const row of rows) if (row.label) row.label = plainSigns(row.label).replace(',', '.');
}

function sideOf(text: string | null, place: string): Split | null {
  const split = text === null || /^none$/i.test(text) ? null : splitNamed(text);
  if (split !== undefined) return split;
  throw new InputError(
    `${place} has the split "${text}". Write train, validation or test, or leave it empty.`,
  );
}

/** The one that names the most images. Row numbers match files such as 2.png by chance, so a fitting title comes first. */
function findPathColumn(table: Table, match: PathMatcher): number {
  const step = Math.ceil(table.rows.length / SAMPLED_ROWS);
  const matched = (texts: string[]): number => new Set(texts.flatMap((text) => match(text).slice(0, 1))).size;
  const scores = table.header.map((title, at) => {
    const cells = cellsOf(table, at);
    const isTitled = NAMES.path[0]!.test(squeezed(title));
    const count =
      matched(cells.filter((_text, row) => row % step === 0)) || (isTitled ? Math.sign(matched(cells)) : 0);
    const byChance = !isTitled && cells.every((text) => /^\d*$/.test(text));
    return byChance ? count / (SAMPLED_ROWS + 1) : count * (isTitled ? 1.5 : 1);
  });
  if (Math.max(...scores) > 0) return scores.indexOf(Math.max(...scores));
  throw new InputError(
    `No column of ${table.name} names any of the images. Its columns are ${listed(table.header)}; one must hold file names or paths.`,
  );
}

function findColumns(
  table: Table,
  pathAt: number,
  needed: 'label' | 'split',
  options: LabelColumns,
): Map<Field, number> {
  const { name, header } = table;
  const columns = new Map<Field, number>();
  const free = (): number[] =>
    [...header.keys()].filter((at) => at !== pathAt && ![...columns.values()].includes(at));
  const holdsSides = (at: number): boolean => {
    const cells = cellsOf(table, at).filter((text) => !MISSING.test(text));
    return cells.filter(splitNamed).length * 2 > cells.length;
  };
  const fields: Field[] = needed === 'label' ? ['split', 'patient', 'label'] : ['split', 'patient'];
  for (const field of fields) {
    const at = namedColumn(table, options[`${field}Column`]);
    if (at !== undefined) columns.set(field, at);
  }
  for (const field of fields.filter((each) => !columns.has(each))) {
    const isSplit = (at: number): boolean => squeezed(header[at]!) === 'split' || holdsSides(at);
    const open = field === 'split' ? free().filter(isSplit) : free();
    const titled = NAMES[field]
      .map((pattern) => open.filter((at) => pattern.test(squeezed(header[at]!))))
      .find(({ length }) => length > 0);
    // A column of another title is taken only if it is the one that is left.
    const fitting =
      titled ?? (field === 'patient' ? [] : open.filter((at) => !/^column_\d+$/.test(header[at]!)));
    if (fitting.length === 1) columns.set(field, fitting[0]!);
  }
  if (columns.has(needed)) return columns;
  throw new InputError(
    `In ${name}, it isn't plain which of ${listed(header)} holds the ${needed}. Choose one with --${needed}-column.`,
  );
}

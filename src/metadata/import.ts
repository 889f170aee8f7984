import { formatCount, InputError } from '../../storage/errors.js';
import { ensureLayout } from '../../storage/layout.js';
import { textValues, typedColumns } from '../formats/tables/columns.js';
import { distinctNamer } from '../formats/tables/header.js';
import { readTable, tableBytes } from '../formats/tables/index.js';
import { tableOfRecords } from '../formats/tables/records.js';
import {
  foldCase,
  type Table,
  type TableOptions,
  type TableReading,
  textOf,
} from '../formats/tables/table.js';
import type { Store } from '../store.js';
import { findIdColumn, knowsIdName } from './id-column.js';
import { type LabelColumn, type LabelTable, type LabelValue, mergeRows, mergeTables } from './labels.js';
import { type IdMatcher, idMatcher, resolveId, resolveIds } from './match-ids.js';
import { changeLabels, slideIDsOf, storedLabels } from './stored.js';

const MAX_LISTED = 10;

/** A file's path, its bytes, or one object a row. */
export type MetadataSource =
  string | Uint8Array | AsyncIterable<Uint8Array> | readonly Record<string, LabelValue | Date | undefined>[];

export interface ImportMetadataOptions extends TableOptions {
  /** The column that holds the slides' ids. By default it is found. */
  idColumn?: string | undefined;
  /** Drop every label that is stored. By default the table is merged with them, by slide and column. */
  replace?: boolean | undefined;
  /** What messages call a source that has no path. */
  name?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface ImportMetadataReport {
  sheet: string | null;
  idColumn: string;
  /** The labels in this table. */
  columns: LabelColumn[];
  /** Its distinct ids. */
  rows: number;
  /** Those that match one slide. */
  matched: number;
  /** Those that match none. Their rows are kept for slides that come later. */
  unmatched: string[];
  /** Those that match several, and so label none. */
  ambiguous: { id: string; slides: string[] }[];
  /** The stored slides that no import has given a row. */
  slidesWithoutRow: string[];
  /** Stored values that were overwritten with others. */
  changed: number;
  warnings: string[];
}

async function tableFrom(source: MetadataSource, name: string, reading: TableReading): Promise<Table> {
  if (source instanceof Uint8Array) return readTable(source, name, reading);
  if (typeof source !== 'string' && !(Symbol.asyncIterator in source)) return tableOfRecords(source, name);
  return readTable(await tableBytes(source, name), name, reading);
}

/** Repeated rows may complete each other, but not disagree. */
function refuseConflicts(table: Table, { columns, rows }: LabelTable): void {
  const givenBy = new Map<string, number[]>();
  const conflicts: string[] = [];
  rows.forEach(({ fileID, values }, row) => {
    const givers = givenBy.get(foldCase(fileID)) ?? [];
    givenBy.set(foldCase(fileID), givers);
    const at = values.findIndex(
      (value, each) => value !== null && rows[(givers[each] ??= row)]!.values[each] !== value,
    );
    if (at < 0) return;
    const said = (each: number): string =>
      `${JSON.stringify(rows[each]!.values[at])} in row ${table.rows[each]!.number}`;
    conflicts.push(`"${fileID}" has ${columns[at]!.name} ${said(givers[at]!)} and ${said(row)}`);
  });
  if (conflicts.length === 0) return;
  const rest =
    conflicts.length > MAX_LISTED ? `; and ${formatCount(conflicts.length - MAX_LISTED)} more` : '';
  throw new InputError(
    `${table.name} has rows that disagree: ${conflicts.slice(0, MAX_LISTED).join('; ')}${rest}. ` +
      'Keep one row for each slide, or choose another --id-column. Nothing was imported.',
  );
}

function withoutTotal(table: Table, idAt: number, match: IdMatcher, warn: TableReading['warn']): Table {
  const { number, cells } = table.rows.at(-1)!;
  const id = textOf(cells[idAt]!);
  if (!/^((grand )?totals?|sum|mean|average):?$/i.test(id) || match(id).length > 0) return table;
  warn(`Row ${number} of ${table.name}, "${id}", was left out.`);
  return { ...table, rows: table.rows.slice(0, -1) };
}

function withIds(table: Table, idAt: number, warn: TableReading['warn']): Table {
  const numbers = table.rows.filter(({ cells }) => textOf(cells[idAt]!) === '').map(({ number }) => number);
  if (numbers.length === table.rows.length)
    throw new InputError(
      `${table.name} has no ids under "${table.header[idAt]}". Add rows, or choose another --id-column.`,
    );
  if (numbers.length > 0) {
    const listed = numbers.slice(0, MAX_LISTED).join(', ') + (numbers.length > MAX_LISTED ? ', …' : '');
    warn(`Rows of ${table.name} with no id were left out: ${listed}.`);
  }
  return { ...table, rows: table.rows.filter(({ cells }) => textOf(cells[idAt]!) !== '') };
}

export async function importLabels(
  store: Store,
  source: MetadataSource,
  options: ImportMetadataOptions,
): Promise<ImportMetadataReport> {
  const { storage } = store;
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const reading = { ...options, warn, isKnownName: knowsIdName(options.idColumn) };
  const whole = await tableFrom(
    source,
    options.name ?? (typeof source === 'string' ? source : 'the table'),
    reading,
  );
  if (whole.rows.length === 0)
    throw new InputError(`${whole.name} has no rows below its header. Add one for each slide.`);
  const slideIDs = await slideIDsOf(storage);
  const match = idMatcher(slideIDs);
  const idAt = findIdColumn(whole, match, options.idColumn);
  const table = withIds(withoutTotal(whole, idAt, match, warn), idAt, warn);

  const positions = [...table.header.keys()].filter((at) => at !== idAt);
  const stored = options.replace ? [] : (await storedLabels(storage)).columns;
  const textColumns = new Set(stored.filter(({ type }) => type === 'text').map(({ name }) => foldCase(name)));
  const distinctName = distinctNamer(['fileID', ...table.header]);
  const typed = typedColumns(table, positions, reading).map((column, at) => {
    const name = foldCase(column.name) === 'fileid' ? distinctName(column.name) : column.name;
    // Codes such as 1.10 keep their spelling where they join a column of text.
    const respelt =
      textColumns.has(foldCase(name)) && (column.type === 'integer' || column.type === 'number');
    const texts = respelt ? textValues(table, positions[at]!) : [];
    const isCode = texts.some((text, row) => text !== null && text !== String(column.values[row]));
    return isCode ? { name, type: 'text' as const, values: texts } : { ...column, name };
  });
  const columns = typed.map(({ name, type }) => ({ name, type }));
  const listed = table.rows.map(({ cells }, row) => ({
    fileID: resolveId(textOf(cells[idAt]!), match),
    values: typed.map(({ values }) => values[row]!),
  }));
  refuseConflicts(table, { columns, rows: listed });
  const rows = mergeRows(listed);

  await ensureLayout(storage.backend, store.wishedLayout);
  const merged = await changeLabels(storage, options, (old, current) =>
    mergeTables(old, resolveIds({ columns, rows }, current), warn),
  );
  const labelled = new Set(merged.rows.map(({ fileID }) => fileID));
  const matches = rows.map(({ fileID }) => ({ id: fileID, slides: match(fileID) }));
  return {
    sheet: table.sheet ?? null,
    idColumn: table.header[idAt]!,
    columns,
    rows: rows.length,
    matched: matches.filter(({ slides }) => slides.length === 1).length,
    unmatched: matches.filter(({ slides }) => slides.length === 0).map(({ id }) => id),
    ambiguous: matches.filter(({ slides }) => slides.length > 1),
    slidesWithoutRow: slideIDs.filter((id) => !labelled.has(id)),
    changed: merged.changed,
    warnings,
  };
}

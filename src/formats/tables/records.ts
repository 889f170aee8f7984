import { InputError } from '../../../storage/errors.js';
import { distinctNamer } from './header.js';
import { type Cell, type Table, trimmed } from './table.js';
import { timeCell } from './xlsx-cells.js';

function cellOf(value: unknown): Cell | undefined {
  if (value === null || value === undefined || value === '') return '';
  if (typeof value === 'number') return Number.isFinite(value) ? { type: 'number', text: String(value) } : '';
  if (typeof value === 'boolean') return { type: 'boolean', text: String(value) };
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : timeCell(value.toISOString());
  if (typeof value !== 'string') return undefined;
  // JSON has no other way to write a date.
  return /^\d{4}-\d\d-\d\d(T|$)/.test(value) ? value : { type: 'text', text: value };
}

/** A table from one object a row. Values keep their types. */
export function tableOfRecords(records: readonly unknown[], name: string): Table {
  const maps = records.map((record, at) => {
    if (typeof record === 'object' && record && !Array.isArray(record))
      return new Map(Object.entries(record));
    throw new InputError(`Row ${at + 1} of ${name} is not an object. Give each row as {"column": value}.`);
  });
  const keys = [...new Set(maps.flatMap((map) => [...map.keys()]))];
  const rows = maps.map((map, at) => ({
    number: at + 1,
    cells: keys.map((key) => {
      const cell = cellOf(map.get(key));
      if (cell !== undefined) return cell;
      throw new InputError(`"${key}" in row ${at + 1} of ${name} must be text, a number, a boolean or null.`);
    }),
  }));
  const distinctName = distinctNamer();
  const header = keys.map((key, at) =>
    distinctName(trimmed(key.replace(/\p{Cc}+/gu, ' ')) || `column_${at + 1}`),
  );
  return { name, header, rows };
}

import { formatCount } from '../../../storage/errors.js';
import { codecOf } from '../../imaging/image-types.js';
import { printable } from '../../text/printable.js';
import type { Value, ValueType } from '../result.js';
import type { Encoder } from './index.js';
import { valueText } from './text.js';

function cell(value: Value, type: ValueType): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `<${codecOf(value) ?? 'blob'}, ${formatCount(value.length)} bytes>`;
  return printable(valueText(value, type));
}

const MEASURED_ROWS = 1000;

/** Aligned columns, for people. The first rows set the widths, over several batches: a UNION gives one for each part. */
export const encodeTable: Encoder = async function* ({ columns, batches }) {
  const names = columns.map(({ name }) => printable(name));
  const numeric = columns.map(({ type }) => /int|float|decimal/.test(type.kind));
  let widths: number[] | undefined;
  const line = (cells: string[]): string =>
    `${cells
      .map((text, at) => (numeric[at] ? text.padStart(widths![at]!) : text.padEnd(widths![at]!)))
      .join('  ')
      .trimEnd()}\n`;
  const heading = (rows: string[][]): string => {
    if (widths) return '';
    widths = names.map((name, at) =>
      rows.reduce((width, row) => Math.max(width, Math.min(80, row[at]!.length)), name.length),
    );
    return line(names) + line(widths.map((width) => '-'.repeat(width)));
  };
  let rows: string[][] = [];
  for await (const batch of batches) {
    rows = rows.concat(batch.map((row) => row.map((value, at) => cell(value, columns[at]!.type))));
    if (!widths && rows.length < MEASURED_ROWS) continue;
    yield Buffer.from(heading(rows) + rows.map(line).join(''));
    rows = [];
  }
  if (!widths) yield Buffer.from(heading(rows) + (rows.map(line).join('') || '(no rows)\n'));
};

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

/** Aligned columns, for people. The first batch sets the widths. */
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
  for await (const batch of batches) {
    const rows = batch.map((row) => row.map((value, at) => cell(value, columns[at]!.type)));
    yield Buffer.from(heading(rows) + rows.map(line).join(''));
  }
  if (!widths) yield Buffer.from(`${heading([])}(no rows)\n`);
};

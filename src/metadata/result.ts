import type { ColumnType } from '../formats/tables/table.js';
import type { Batch, QueryResult, ResultColumn, Value } from '../query/result.js';
import type { LabelTable, LabelValue } from './labels.js';

export const LABEL_TYPES: Record<ColumnType, Omit<ResultColumn, 'name'>> = {
  text: { sqlType: 'VARCHAR', type: { kind: 'text' } },
  integer: { sqlType: 'BIGINT', type: { kind: 'int64' } },
  number: { sqlType: 'DOUBLE', type: { kind: 'float64' } },
  boolean: { sqlType: 'BOOLEAN', type: { kind: 'boolean' } },
  date: { sqlType: 'DATE', type: { kind: 'date' } },
  timestamp: { sqlType: 'TIMESTAMP', type: { kind: 'timestamp', utc: false } },
};

function valueOf(label: LabelValue, type: ColumnType): Value {
  if (typeof label !== 'string' || type === 'text') return label;
  const ms = Date.parse(label.includes('T') ? `${label}Z` : label);
  return type === 'date' ? ms / 86_400_000 : BigInt(ms) * 1000n;
}

/** The table as `FROM metadata` gives it, for the output formats. */
export function labelResult({ columns, rows }: LabelTable): QueryResult {
  async function* batches(): AsyncGenerator<Batch> {
    if (rows.length === 0) return;
    yield rows.map(({ fileID, values }) => [
      fileID,
      ...values.map((label, at) => valueOf(label, columns[at]!.type)),
    ]);
  }
  return {
    columns: [
      { name: 'fileID', ...LABEL_TYPES.text },
      ...columns.map(({ name, type }) => ({ name, ...LABEL_TYPES[type] })),
    ],
    batches: batches(),
  };
}

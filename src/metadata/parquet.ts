import { parquetRead } from 'hyparquet';
import type { Backend } from '../../storage/backend.js';
import { FileWriter } from '../../storage/file-writer.js';
import type { StoredFile } from '../../storage/manifest.js';
import { isoText } from '../formats/tables/dates.js';
import type { LabelColumn, LabelTable, LabelValue } from './labels.js';
import { encodeResult } from '../query/output/index.js';
import { labelResult } from './result.js';

export function writeLabels(backend: Backend, key: string, table: LabelTable): Promise<StoredFile> {
  return FileWriter.write(backend, { key, role: 'labels' }, async (file) => {
    for await (const part of await encodeResult(labelResult(table), 'parquet')) file.append(part);
  });
}

function labelOf(value: unknown): LabelValue {
  if (value instanceof Date) return isoText(value);
  return typeof value === 'bigint' ? Number(value) : ((value ?? null) as LabelValue);
}

export async function decodeLabels(bytes: Buffer, columns: LabelColumn[]): Promise<LabelTable> {
  let stored: unknown[][] = [];
  await parquetRead({ file: new Uint8Array(bytes).buffer, onComplete: (rows) => void (stored = rows) });
  return {
    columns,
    rows: stored.map(([fileID, ...values]) => ({ fileID: fileID as string, values: values.map(labelOf) })),
  };
}

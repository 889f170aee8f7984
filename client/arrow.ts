import type { RecordBatch, Table } from 'apache-arrow';
import type { Call, Transport } from './transport.js';

const asArrow = (call: Call): Call => ({ ...call, search: { ...call.search, format: 'arrow' } });

export async function arrowTable(transport: Transport, path: string, call: Call): Promise<Table> {
  const [{ tableFromIPC }, bytes] = await Promise.all([
    import('apache-arrow'),
    transport.bytes(path, asArrow(call)),
  ]);
  return tableFromIPC(bytes);
}

/** Batches as they arrive, none of them empty. Leaving early cancels the request. */
export async function* arrowBatches(
  transport: Transport,
  path: string,
  call: Call,
): AsyncGenerator<RecordBatch> {
  const { RecordBatchReader } = await import('apache-arrow');
  const chunks = transport.chunks(path, asArrow(call));
  let failure: { error: unknown } | undefined;
  // The library may take a failed source for one that has ended.
  async function* watched(): AsyncGenerator<Uint8Array> {
    try {
      yield* chunks;
    } catch (error) {
      failure = { error };
    }
  }
  try {
    for await (const batch of await RecordBatchReader.from(watched())) {
      if (failure) break;
      call.signal?.throwIfAborted();
      if (batch.numRows > 0) yield batch;
    }
  } catch (error) {
    failure ??= { error };
  } finally {
    await chunks.return(undefined);
  }
  if (failure) throw failure.error;
}

/** A batch of flat columns as plain objects, with 64-bit integers as numbers. */
export function plainRows<Row>(batch: RecordBatch): Row[] {
  const columns = batch.schema.fields.map(({ name }, at) => ({ name, values: batch.getChildAt(at)! }));
  const plain = (value: unknown): unknown => (typeof value === 'bigint' ? Number(value) : value);
  return Array.from(
    { length: batch.numRows },
    (_, row) => Object.fromEntries(columns.map(({ name, values }) => [name, plain(values.get(row))])) as Row,
  );
}

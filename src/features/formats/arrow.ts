import * as arrow from 'apache-arrow';
import { InputError, messageOf, TilehouseError } from '../../../storage/errors.js';
import { checkedArrow } from '../../formats/arrow-checks.js';
import { fromFloat16 } from '../../formats/number-types.js';
import { refuseRow, wrongDimension } from '../check-batch.js';
import { featureColumns, type FeatureFile, type FileBatch } from './feature-file.js';

const isList = (type: arrow.DataType): boolean =>
  arrow.DataType.isList(type) || arrow.DataType.isFixedSizeList(type) || arrow.DataType.isLargeList(type);

/** One slide's rows as an Arrow stream or file, read once. `setDimension` is what every row must have, if known. */
export async function openArrowFeatures(
  bytes: AsyncIterable<Uint8Array>,
  source: string,
  setDimension?: number,
): Promise<FeatureFile> {
  const explain = (error: unknown): never => {
    if (error instanceof TilehouseError || (error as Error).name === 'AbortError') throw error;
    const cause =
      error instanceof TypeError || error instanceof RangeError ? 'it is damaged.' : messageOf(error);
    throw new InputError(`${source} is not a whole, uncompressed Arrow stream: ${cause}`);
  };
  let tail = Buffer.alloc(0);
  async function* watched(): AsyncGenerator<Uint8Array> {
    for await (const chunk of bytes) {
      tail = Buffer.concat([tail, chunk.subarray(-8)]).subarray(-8);
      yield chunk;
    }
  }
  const reader = await arrow.RecordBatchReader.from(checkedArrow(watched()))
    .then((opened) => opened.open())
    .catch(explain);
  const { fields } = (reader.schema as arrow.Schema | undefined) ?? explain('it has no schema.');
  const namesOf = (some: arrow.Field[]): string[] => some.map(({ name }) => (name as string | null) ?? '');
  const columns = featureColumns(
    source,
    namesOf(fields),
    namesOf(fields.filter(({ type }) => isList(type as arrow.DataType))),
  );
  const next = async (): Promise<arrow.RecordBatch | undefined> => {
    for (;;) {
      const result = await Promise.resolve()
        .then(() => reader.next())
        .catch(explain);
      // A writer that died between two batches must not pass for one that finished.
      if (result.done)
        return /(\xff{4}\0{4}|ARROW1)$/.test(tail.toString('latin1'))
          ? undefined
          : explain('it lacks its end marker.');
      if (result.value.numRows > 0) return result.value;
    }
  };
  const first = await next();
  const slideOf = (batch: arrow.RecordBatch, row: number): string | undefined => {
    if (!columns.fileID) return undefined;
    const id = batch.getChild(columns.fileID)!.get(row) as string | number | bigint | null;
    if (id !== null) return String(id);
    throw new InputError(`${source} has rows without a fileID. Fill it in, or leave those out.`);
  };
  const explaining = <T>(read: () => T): T => {
    try {
      return read();
    } catch (error) {
      return explain(error);
    }
  };
  const fileID = first && explaining(() => slideOf(first, 0));
  const dimension =
    first &&
    explaining(() => (columns.vector ? (valuesOf(first.getChild(columns.vector)!, 0)?.length ?? 0) : 0));

  function convert(batch: arrow.RecordBatch, firstRow: number): FileBatch {
    const [x, y, width, height, coords, vector] = (
      ['x', 'y', 'width', 'height', 'coords', 'vector'] as const
    ).map((name) => (columns[name] ? batch.getChild(columns[name]) : null));
    const wanted = setDimension ?? dimension!;
    const rows: ArrayLike<number>[] = [];
    const patches = Array.from({ length: batch.numRows }, (_, row) => {
      if (slideOf(batch, row) !== fileID)
        throw refuseRow(
          source,
          firstRow + row,
          'is of another slide than the first. Send each slide by itself, or use Parquet',
        );
      const values = vector ? valuesOf(vector, row) : [];
      if (!values)
        throw refuseRow(source, firstRow + row, 'has a null or something other than numbers in its vector');
      if (values.length !== wanted) throw wrongDimension(source, firstRow + row, values.length, wanted);
      rows.push(values);
      const place = coords && valuesOf(coords, row);
      const at = (column: arrow.Vector | null | undefined, missing: number): number =>
        Number(column?.get(row) ?? missing);
      return {
        x: place?.[0] ?? at(x, NaN),
        y: place?.[1] ?? at(y, NaN),
        width: at(width, 0),
        height: at(height, 0),
      };
    });
    const vectors = new Float32Array(rows.length * wanted);
    rows.forEach((values, row) => vectors.set(values, row * wanted));
    return { patches, vectors };
  }

  async function* batches(): AsyncGenerator<FileBatch> {
    for (let batch = first, rows = 0; batch; rows += batch.numRows, batch = await next())
      yield explaining(() => convert(batch, rows));
  }
  return {
    dimension,
    stated: {},
    fileIDs: fileID === undefined ? undefined : [fileID],
    batches,
    close: () => undefined,
  };
}

/** A row's list of numbers, or its one number. Undefined if it holds a null or anything else. */
function valuesOf(column: arrow.Vector, row: number): ArrayLike<number> | undefined {
  const value: unknown = column.get(row);
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return [Number(value)];
  if (!(value instanceof arrow.Vector)) return undefined;
  // A damaged offset makes a list longer than its values.
  const held = value.data[0]?.values as ArrayLike<unknown> | undefined;
  if ((held?.length ?? 0) < value.length || value.nullCount > 0) return undefined;
  const type = value.type as arrow.DataType;
  if (arrow.DataType.isInt(type)) return Array.from(value as Iterable<number | bigint>, Number);
  if (!arrow.DataType.isFloat(type)) return undefined;
  const items = value.toArray() as Float32Array | Float64Array | Uint16Array;
  return items instanceof Uint16Array ? fromFloat16(items) : items;
}

import type { RecordBatch, Vector } from 'apache-arrow';
import { UsageError } from './errors.js';
import type { Rect } from './transport.js';

export interface FeatureBatch {
  /** In level-0 pixels. A width and height of 0 say that the size isn't known. */
  patches: readonly Rect[];
  /** One vector for each patch, end to end. */
  vectors: Float32Array;
}

const SIDES = ['x', 'y', 'width', 'height'] as const;

/** An Arrow batch of a feature set, cut where the slide changes. */
export function* featureBatches(batch: RecordBatch): Generator<FeatureBatch & { fileID: string }> {
  const [ids, vector] = [batch.getChild('fileID')!, batch.getChild('vector')];
  const sides = SIDES.map((name) => batch.getChild(name)!);
  const vectorAt = (row: number): ArrayLike<number> =>
    ((vector?.get(row) as Vector | null | undefined)?.toArray() as Float32Array | undefined) ?? [];
  const dimension = vectorAt(0).length;
  for (let start = 0, end = 0; start < batch.numRows; start = end) {
    const fileID = ids.get(start) as string;
    while (end < batch.numRows && ids.get(end) === fileID) end++;
    const vectors = new Float32Array((end - start) * dimension);
    const patches = Array.from({ length: end - start }, (_, at) => {
      vectors.set(vectorAt(start + at), at * dimension);
      const [x, y, width, height] = sides.map((side) => Number(side.get(start + at))) as [
        number,
        number,
        number,
        number,
      ];
      return { x, y, width, height };
    });
    yield { fileID, patches, vectors };
  }
}

export function joinBatches(batches: readonly FeatureBatch[]): FeatureBatch {
  const vectors = new Float32Array(batches.reduce((sum, batch) => sum + batch.vectors.length, 0));
  let at = 0;
  for (const batch of batches) {
    vectors.set(batch.vectors, at);
    at += batch.vectors.length;
  }
  return { patches: batches.flatMap(({ patches }) => patches), vectors };
}

/** An Arrow stream. Its buffers are laid out here, since the library's builders need `eval`, which pages forbid. */
export async function encodeBatch({ patches, vectors }: FeatureBatch): Promise<Uint8Array> {
  const dimension = vectors.length && vectors.length / patches.length;
  if (!Number.isInteger(dimension))
    throw new UsageError(
      `${vectors.length} numbers don't make one vector for each of ${patches.length} patches.`,
    );
  const { Field, FixedSizeList, Float32, makeData, makeVector, Table, tableToIPC } =
    await import('apache-arrow');
  const columns: Record<string, Vector> = {};
  for (const side of SIDES) columns[side] = makeVector(Float64Array.from(patches, (patch) => patch[side]));
  if (dimension > 0) {
    const type = new FixedSizeList(dimension, new Field('item', new Float32()));
    const child = makeData({ type: new Float32(), data: Float32Array.from(vectors) });
    columns['vector'] = makeVector(makeData({ type, length: patches.length, child }));
  }
  return tableToIPC(new Table(columns), 'stream');
}

import { elementsOf } from '../../indexer/chunks.js';
import type { StoredArray } from '../../storage/arrays/stored-array.js';
import { type Dtype, elementBytes, type TypedArray, zeros } from '../../storage/arrays/values.js';
import type { NewArray, Workspace } from '../recon/workspace.js';

const MERGED_BYTES = 2 ** 23;

export function joinValues(dtype: Dtype, pieces: readonly ArrayLike<number>[]): TypedArray {
  const { values } = zeros(dtype, [pieces.reduce((sum, piece) => sum + piece.length, 0)]);
  let at = 0;
  for (const piece of pieces) {
    values.set(piece, at);
    at += piece.length;
  }
  return values;
}

/**
 * `earlier`, grown to `grown` by these values. Its chunks are one row thick, so any number of rows is a part. Small parts
 * at the end are merged as a binary counter carries, which keeps the manifest short. Those of the first `pinned` rows stay
 * as they are, since a solver is reading them.
 */
export async function appendRows(
  workspace: Workspace,
  name: string,
  grown: NewArray & { chunkShape: number[] },
  pieces: readonly ArrayLike<number>[],
  { earlier, pinned }: { earlier: StoredArray | undefined; pinned: number },
): Promise<StoredArray> {
  const { dtype, shape } = grown;
  const chunkShape = grown.chunkShape.with(0, 1);
  const rowBytes = elementsOf(shape.slice(1)) * elementBytes(dtype);
  const parts = [...(earlier?.parts ?? [])];
  let start = earlier?.shape[0] ?? 0;
  for (let last = parts.at(-1); last && last.start >= pinned; last = parts.at(-1)) {
    if (start - last.start > shape[0]! - start || (shape[0]! - last.start) * rowBytes > MERGED_BYTES) break;
    start = parts.pop()!.start;
  }
  const merged = earlier ? (await workspace.read(earlier, [start])).values : [];
  const target = workspace.target(name, { dtype, shape, chunkShape });
  parts.push(await workspace.writePart(target, start, joinValues(dtype, [merged, ...pieces])));
  return { dtype, shape, chunkShape, parts };
}

import type { Size } from '../../indexer/pyramid.js';
import type { HadamardOrder } from './details.js';

/** The row of Sylvester's matrix that changes sign so many times: the Gray code, with its bits reversed. */
function rowWithChanges(changes: number, length: number): number {
  let row = 0;
  for (let gray = changes ^ (changes >> 1), bit = length >> 1; gray > 0; gray >>= 1, bit >>= 1)
    if (gray & 1) row |= bit;
  return row;
}

/** The rows of Sylvester's matrix that are the first `count` patterns. Both sides are powers of two. */
export function hadamardRows({ width, height }: Size, order: HadamardOrder, count: number): Int32Array {
  if (order === 'natural') return new Int32Array(count).map((_, row) => row);
  const isCake = order === 'cake-cutting';
  // A pattern comes after all that change sign no more often either way, so most can't be among the first.
  const reach = (down: number): number => Math.min(width, Math.floor(count / (down + 1)));
  let candidates = 0;
  for (let down = 0; down < height; down++) candidates += reach(down);
  const ranks = new Float64Array(candidates);
  for (let down = 0, at = 0; down < height; down++) {
    for (let across = 0, end = reach(down); across < end; across++)
      ranks[at++] = (isCake ? (across + 1) * (down + 1) : across + down) * height + down;
  }
  ranks.sort();
  return new Int32Array(count).map((_, at) => {
    const [cost, down] = [Math.floor(ranks[at]! / height), ranks[at]! % height];
    const across = isCake ? cost / (down + 1) - 1 : cost - down;
    return rowWithChanges(down, height) * width + rowWithChanges(across, width);
  });
}

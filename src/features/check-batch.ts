import type { Rect } from '../../indexer/pyramid.js';
import { counted, InputError } from '../../storage/errors.js';
import type { FeatureBatch } from './read.js';

const isPosition = (value: number): boolean => Number.isInteger(value) && Math.abs(value) < 2 ** 32;

export const refuseRow = (source: string, row: number, cause: string): InputError =>
  new InputError(`Row ${row} of ${source} (counting from 0) ${cause}. Nothing of it was stored.`);

export const wrongDimension = (source: string, row: number, found: number, dimension: number): InputError =>
  refuseRow(source, row, `has a vector of dimension ${found}, and the set's dimension is ${dimension}`);

/** Throws InputError for the first row that can't be stored. `firstRow` counts those before this batch. */
export function checkBatch(
  { patches, vectors }: FeatureBatch,
  dimension: number,
  source: string,
  firstRow: number,
): void {
  if (!(vectors instanceof Float32Array))
    throw new InputError(`The vectors of ${source} must be a Float32Array.`);
  if (vectors.length !== patches.length * dimension) {
    const found = vectors.length / patches.length;
    if (Number.isInteger(found)) throw wrongDimension(source, firstRow, found, dimension);
    const counts = `${counted(patches.length, 'row')} of dimension ${dimension} with ${counted(vectors.length, 'value')}`;
    throw refuseRow(source, firstRow, `begins a batch of ${counts}`);
  }
  patches.forEach((patch, row) => {
    const problem = problemWithPatch(patch) ?? problemWithVector(vectors, row * dimension, dimension);
    if (problem) throw refuseRow(source, firstRow + row, problem);
  });
}

function problemWithPatch({ x, y, width, height }: Rect): string | undefined {
  if ([x, y, width, height].every(isPosition) && width >= 0 && height >= 0) return undefined;
  return `has x ${x}, y ${y}, width ${width} and height ${height}, which must be whole level-0 pixels`;
}

function problemWithVector(vectors: Float32Array, start: number, dimension: number): string | undefined {
  for (let at = 0; at < dimension; at++) {
    const value = vectors[start + at]!;
    if (value - value !== 0)
      return `has ${value} at element ${at} of its vector, where a finite float32 must be`;
  }
  return undefined;
}

import * as arrow from 'apache-arrow';
import { isComplex, type NdArray, type TypedArray, zeros } from '../../../storage/arrays/values.js';
import { StreamWriter } from '../../query/output/arrow.js';
import { partOf, PARTS } from './parts.js';
import { countsOf } from './selection.js';
import type { View } from './view.js';

const BATCH_ROWS = 2 ** 16;

function columnsOf(array: NdArray): Record<string, TypedArray> {
  if (!isComplex(array.dtype)) return { value: array.values };
  const [amplitude, phase, real, imaginary] = PARTS.map((part) => partOf(array, part).values);
  return { value: amplitude!, real: real!, imaginary: imaginary!, amplitude: amplitude!, phase: phase! };
}

/** A row for each value, with x running fastest, and the columns of the reconstruction's SQL table. */
export async function* encodeArrow(view: View): AsyncGenerator<Uint8Array> {
  const { selection, dtype } = view;
  const [, height, width] = countsOf(selection);
  const numbers = isComplex(dtype) ? 2 : 1;
  const batchOf = (first: number, array: NdArray): arrow.RecordBatch => {
    const along = (axis: 0 | 1 | 2, every: number, count: number): Int32Array => {
      const places = new Int32Array(array.shape[0]!);
      const [start, step] = [selection.start[axis], selection.step[axis]];
      for (let row = 0; row < places.length; row++)
        places[row] = start + (Math.floor((first + row) / every) % count) * step;
      return places;
    };
    const places = {
      x: along(2, 1, width),
      y: along(1, width, height),
      z: along(0, width * height, Infinity),
    };
    const columns = Object.entries({ ...places, ...columnsOf(array) });
    return new arrow.RecordBatch(
      Object.fromEntries(columns.map(([name, values]) => [name, arrow.makeVector(values).data[0]!])),
    );
  };

  const { schema } = batchOf(0, zeros(dtype, [1]));
  schema.metadata.set('shape', JSON.stringify(selection.shape));
  const writer = new StreamWriter().reset(undefined, schema);
  let row = 0;
  for await (const piece of view.pieces) {
    for (let at = 0; at < piece.values.length; at += BATCH_ROWS * numbers) {
      const values = piece.values.subarray(at, at + BATCH_ROWS * numbers);
      const { data, numRows } = batchOf(row, { dtype, shape: [values.length / numbers], values });
      writer.write(new arrow.RecordBatch(schema, data));
      row += numRows;
      yield writer.take();
    }
  }
  yield writer.finish().take();
}

import { elementsOf } from '../../../indexer/chunks.js';
import { isComplex, zeros } from '../../../storage/arrays/values.js';
import { type ArrayFile, type Placing, type SlabArray, slabs } from './slab-array.js';

/** An array as (z, y, x) or (y, x), in whatever order its file holds the axes. */
export async function openUpright(file: ArrayFile, name: string): Promise<SlabArray & Placing> {
  const source = await file.array(name, 3);
  const { dtype, axisOrder = [], singleImage } = source;
  if (axisOrder.every((axis, at) => axis === at)) return singleImage ? file.array(name, 2) : source;

  const ordered = (values: number[]): number[] => [0, 1, 2].map((axis) => values[axisOrder.indexOf(axis)]!);
  const shape = ordered(source.shape);
  const numbers = isComplex(dtype) ? 2 : 1;
  const strides = axisOrder.map((axis) => numbers * elementsOf(shape.slice(axis + 1)));
  const [, rows, columns] = source.shape as [number, number, number];
  return {
    dtype,
    shape,
    voxelSize: source.voxelSize && ordered(source.voxelSize),
    origin: source.origin && ordered(source.origin),

    // A range of z may lie in every section, so the whole file is passed through for each.
    async read(start, end) {
      const { values } = zeros(dtype, [end - start, ...shape.slice(1)]);
      const from = axisOrder.map((axis) => (axis === 0 ? start : 0));
      const to = axisOrder.map((axis) => (axis === 0 ? end : shape[axis]!));
      const sections: SlabArray = {
        dtype,
        shape: [to[0]! - from[0]!, rows, columns],
        read: (first, last) => source.read(from[0]! + first, from[0]! + last),
      };
      let section = 0;
      for await (const slab of slabs(sections)) {
        for (let base = 0; base < slab.length; base += rows * columns * numbers, section++) {
          for (let row = from[1]!; row < to[1]!; row++) {
            let read = base + (row * columns + from[2]!) * numbers;
            let write = section * strides[0]! + (row - from[1]!) * strides[1]!;
            for (let column = from[2]!; column < to[2]!; column++, write += strides[2]!)
              for (let part = 0; part < numbers; part++) values[write + part] = slab[read++]!;
          }
        }
      }
      return values;
    },
  };
}

import { elementsOf } from '../../../indexer/chunks.js';
import {
  type Dtype,
  elementBytes,
  isComplex,
  type NdArray,
  type TypedArray,
  zeros,
} from '../../../storage/arrays/values.js';

/** An array of any size, in a file or the store, that is read a range of its first axis at a time. */
export interface SlabArray {
  dtype: Dtype;
  shape: number[];
  /** The values from `start` up to `end` on the first axis, laid out as in an `NdArray`. */
  read(start: number, end: number): Promise<TypedArray>;
  /** Ranges that start at multiples of this are the cheapest to read. */
  thickness?: number | undefined;
  /** If the file has the first axis fastest, the array with its axes reversed, which is far cheaper to read. */
  reversed?: SlabArray | undefined;
}

/** What a file says of an array's place in space. In metres, for each axis. */
export interface Placing {
  voxelSize?: number[] | null | undefined;
  origin?: number[] | null | undefined;
  /** Which of z, y and x, from 0, each axis runs along. */
  axisOrder?: number[] | undefined;
  /** Whether the first of three axes is there only because the format always has three. */
  singleImage?: boolean | undefined;
}

/** A file of one array, whose name is then '', or of several. */
export interface ArrayFile {
  /** What messages call it. */
  name: string;
  format: string;
  /** In HDF5, the paths of its data sets without the leading slash. */
  names: string[];
  /**
   * The type is the file's, except that bool becomes uint8, float16 float32, and 64-bit integers float64. Axes of
   * length 1 are dropped, from the front, while there are more than `axes`.
   */
  array(name?: string, axes?: number): Promise<SlabArray & Placing>;
  /** An HDF5 attribute, or the first value of one that is an array. */
  attribute?(owner: string, name: string): unknown;
  close(): Promise<void>;
}

export const readWhole = async (array: SlabArray): Promise<NdArray> => ({
  dtype: array.dtype,
  shape: array.shape,
  values: await array.read(0, array.shape[0] ?? 1),
});

export function slabArrayOf({ dtype, shape, values }: NdArray): SlabArray {
  const layer = values.length / (shape[0] ?? 1);
  return { dtype, shape, read: async (start, end) => values.subarray(start * layer, end * layer) };
}

export const byteLengthOf = ({ dtype, shape }: Pick<SlabArray, 'dtype' | 'shape'>): number =>
  elementsOf(shape) * elementBytes(dtype);

const SLAB_BYTES = 2 ** 23;
const MAX_SLAB_BYTES = 2 ** 28;

/** All the values in order, a few megabytes at a time. */
export async function* slabs(array: SlabArray): AsyncGenerator<TypedArray> {
  const { dtype, shape, thickness = 1 } = array;
  const [length = 1, ...rest] = shape;
  const layerBytes = byteLengthOf({ dtype, shape: rest });
  const cheapest = thickness * Math.ceil(SLAB_BYTES / layerBytes / thickness);
  const step = Math.min(cheapest, Math.ceil(MAX_SLAB_BYTES / layerBytes));
  for (let start = 0; start < length; start += step) yield array.read(start, Math.min(length, start + step));
}

/** The numbers of the axes that stay when those of length 1 are dropped, from the front, down to `axes`. */
export function keptAxes(shape: readonly number[], axes = Infinity): number[] {
  let surplus = shape.length - axes;
  return [...shape.keys()].filter((axis) => shape[axis] !== 1 || surplus-- <= 0);
}

/** The values of the array whose first axis is this one's last, and so on. */
export function reverseAxes({ dtype, shape, values }: NdArray): TypedArray {
  const turned = zeros(dtype, shape).values;
  const numbers = isComplex(dtype) ? 2 : 1;
  let from = 0;
  const copy = (axis: number, to: number, stride: number): void => {
    for (let at = 0; at < shape[axis]!; at++, to += stride) {
      if (axis < shape.length - 1) copy(axis + 1, to, stride * shape[axis]!);
      else for (let part = 0; part < numbers; part++) turned[to + part] = values[from++]!;
    }
  };
  copy(0, 0, numbers);
  return turned;
}

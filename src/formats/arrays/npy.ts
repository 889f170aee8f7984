import { elementsOf } from '../../../indexer/chunks.js';
import {
  type Dtype,
  elementBytes,
  bytesOf,
  isComplex,
  type TypedArray,
} from '../../../storage/arrays/values.js';
import { InputError } from '../../../storage/errors.js';
import type { InputBytes, InputFile } from '../input-file.js';
import { type NpyHeader, npyHeader, readNpyHeader } from '../npy.js';
import { decodeElements, dtypeOf, NotNumbersError, storedBytes } from './element-types.js';
import { keptAxes, type SlabArray, slabs } from './slab-array.js';

const BLOCK_BYTES = 2 ** 22;
/** As in NumPy. */
const MAX_AXES = 64;

/** The NumPy array, of format 1 to 3, that starts at `at` in the file. Either byte order and axis order is read. */
export async function openNpyArray(file: InputFile, axes?: number, at = 0): Promise<SlabArray> {
  return openRawArray(file, await readNpyHeader(file, at), axes);
}

/** An array whose values lie one after another in the file. */
export function openRawArray(file: InputBytes, header: NpyHeader, axes?: number): SlabArray {
  const { type, fortranOrder, dataOffset } = header;
  const dtype = type && dtypeOf(type);
  if (!type || !dtype) {
    throw new NotNumbersError(
      `${file.name} holds objects, records or text. Save a plain array, such as array.astype('float32').`,
    );
  }
  // An empty array needs no bytes, however long its other axes are.
  if (header.shape.length > MAX_AXES || !Number.isSafeInteger(elementsOf(header.shape.filter(Boolean))))
    throw new InputError(`${file.name} is damaged: its array has an impossible shape. Save it again.`);
  const shape = keptAxes(header.shape, axes).map((axis) => header.shape[axis]!);
  const each = storedBytes(type);
  file.require(dataOffset + elementsOf(shape) * each, 'its array');
  const [rows = 1, ...rest] = shape;
  const rowLength = elementsOf(rest);

  /** With the first axis fastest, a slab is spread over the whole file, which is read in blocks. */
  async function gather(start: number, end: number): Promise<Uint8Array> {
    const bytes = new Uint8Array((end - start) * rowLength * each);
    const step = Math.ceil(BLOCK_BYTES / (rows * each));
    for (let first = 0; first < rowLength && end > start; first += step) {
      const count = Math.min(step, rowLength - first);
      const length = ((count - 1) * rows + end - start) * each;
      const block = await file.read(dataOffset + (first * rows + start) * each, length, 'its array');
      for (let column = 0; column < count; column++) {
        let [from, to] = [column * rows * each, placeInRow(first + column, rest) * each];
        for (let row = start; row < end; row++, to += rowLength * each)
          for (let byte = 0; byte < each; byte++) bytes[to + byte] = block[from++]!;
      }
    }
    return bytes;
  }

  async function read(start: number, end: number): Promise<TypedArray> {
    const bytes = await (fortranOrder
      ? gather(start, end)
      : file.read(dataOffset + start * rowLength * each, (end - start) * rowLength * each, 'its array'));
    return decodeElements(bytes, type!, file.name);
  }
  if (!fortranOrder) return { dtype, shape, read };
  const reversed = openRawArray(file, { ...header, shape: shape.toReversed(), fortranOrder: false });
  return { dtype, shape, read, reversed };
}

/** The same, for uses that have no meaning for complex numbers. */
export async function openRealNpy(file: InputFile): Promise<SlabArray> {
  const array = await openNpyArray(file);
  if (!isComplex(array.dtype)) return array;
  throw new InputError(
    `${file.name} holds complex numbers. Save a plain array, such as array.astype('float32').`,
  );
}

/** Where the element that is `at` with the first axis fastest lies with the last axis fastest. */
function placeInRow(at: number, shape: readonly number[]): number {
  let place = 0;
  for (const length of shape) {
    place = place * length + (at % length);
    at = Math.floor(at / length);
  }
  return place;
}

const typeName = (dtype: Dtype): Parameters<typeof npyHeader>[0] =>
  `${dtype[0]}${elementBytes(dtype)}` as Parameters<typeof npyHeader>[0];

export async function* encodeNpy(array: SlabArray): AsyncGenerator<Uint8Array> {
  yield npyHeader(typeName(array.dtype), array.shape);
  for await (const values of slabs(array)) yield bytesOf(values);
}

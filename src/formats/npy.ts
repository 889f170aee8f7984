import { InputError } from '../../storage/errors.js';
import type { ByteRange, InputFile } from './input-file.js';
import {
  decodeNumbers,
  isKnownType,
  type NumberArray,
  type NumberType,
  type NumberTypeName,
} from './number-types.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const MAX_HEADER_BYTES = 2 ** 20;

const product = (lengths: readonly number[]): number => lengths.reduce((all, length) => all * length, 1);

export const isNpy = (start: Buffer): boolean => start.subarray(0, MAGIC.length).equals(MAGIC);

/** What comes before the little-endian values of an array whose last axis runs fastest. */
export function npyHeader(type: NumberTypeName, shape: readonly number[]): Buffer {
  const fields = `{'descr': '<${type}', 'fortran_order': False, 'shape': (${shape.map((length) => `${length},`).join(' ')}), }`;
  // The values start at a multiple of 64 bytes.
  const length = Math.ceil((10 + fields.length + 1) / 64) * 64 - 10;
  return Buffer.concat([
    MAGIC,
    Buffer.of(1, 0, length & 255, length >> 8),
    Buffer.from(`${fields.padEnd(length - 1)}\n`),
  ]);
}

/** Opens a NumPy file of format 1 to 3 that holds real numbers, in either byte order and either axis order. */
export async function openNpy(file: InputFile): Promise<NumberArray & { type: NumberType }> {
  const { type, shape, fortranOrder, dataOffset } = await readHeader(file);
  file.require(dataOffset + product(shape) * type.bytes, 'its array');
  const [rows = 1, ...rest] = shape;
  const rowLength = product(rest);
  const range = (first: number, count: number): ByteRange => ({
    offset: dataOffset + first * type.bytes,
    length: count * type.bytes,
  });

  async function read(start: number, end: number): Promise<ArrayLike<number>> {
    if (!fortranOrder) {
      const { offset, length } = range(start * rowLength, (end - start) * rowLength);
      return decodeNumbers(await file.read(offset, length, 'its array'), type);
    }
    const ranges = Array.from({ length: rowLength }, (_, at) =>
      range(fortranPlace(at, rest) * rows + start, end - start),
    );
    const values = new Float64Array((end - start) * rowLength);
    (await file.readRanges(ranges, 'its array')).forEach((bytes, at) => {
      const column = decodeNumbers(bytes, type);
      for (let row = 0; row < column.length; row++) values[row * rowLength + at] = column[row]!;
    });
    return values;
  }
  return { shape, type, read };
}

/** Where the element that is `at` with the last axis fastest lies with the first axis fastest. */
function fortranPlace(at: number, shape: readonly number[]): number {
  let place = 0;
  for (const length of [...shape].reverse()) {
    place = place * length + (at % length);
    at = Math.floor(at / length);
  }
  return place;
}

async function readHeader(
  file: InputFile,
): Promise<{ type: NumberType; shape: number[]; fortranOrder: boolean; dataOffset: number }> {
  const damaged = new InputError(
    `${file.name} is not a NumPy array, or its header is damaged. Save it with numpy.save.`,
  );
  const start = await file.read(0, Math.min(12, file.size), 'its header');
  if (start.length < 12 || !isNpy(start)) throw damaged;
  const [offset, length] = start[6] === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (length > MAX_HEADER_BYTES) throw damaged;
  const header = (await file.read(offset, length, 'its header')).toString('latin1');
  const shape = /['"]shape['"]\s*:\s*\(([\dL,\s]*)\)/.exec(header)?.[1];
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header)?.[1];
  if (shape === undefined || !order) throw damaged;
  const [, byteOrder, kind, bytes] = /['"]descr['"]\s*:\s*['"]([<>|=]?)([biuf])(\d+)['"]/.exec(header) ?? [];
  const type = { kind: kind as NumberType['kind'], bytes: Number(bytes), littleEndian: byteOrder !== '>' };
  if (!isKnownType(type)) {
    throw new InputError(
      `${file.name} holds objects, records, text or complex numbers. Save a plain array, such as array.astype('float32').`,
    );
  }
  return {
    type,
    shape: (shape.match(/\d+/g) ?? []).map(Number),
    fortranOrder: order === 'True',
    dataOffset: offset + length,
  };
}

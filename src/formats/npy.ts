import { InputError } from '../../storage/errors.js';
import type { ElementType } from './arrays/element-types.js';
import type { InputBytes } from './input-file.js';
import { isKnownType, type NumberTypeName } from './number-types.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const MAX_HEADER_BYTES = 2 ** 20;

export const isNpy = (start: Buffer): boolean => start.subarray(0, MAGIC.length).equals(MAGIC);

/** What comes before the little-endian values of an array whose last axis runs fastest. */
export function npyHeader(type: NumberTypeName | 'c8' | 'c16', shape: readonly number[]): Buffer {
  const fields = `{'descr': '<${type}', 'fortran_order': False, 'shape': (${shape.map((length) => `${length},`).join(' ')}), }`;
  // The values start at a multiple of 64 bytes.
  const length = Math.ceil((10 + fields.length + 1) / 64) * 64 - 10;
  return Buffer.concat([
    MAGIC,
    Buffer.of(1, 0, length & 255, length >> 8),
    Buffer.from(`${fields.padEnd(length - 1)}\n`),
  ]);
}

export interface NpyHeader {
  /** Undefined for objects, records and text. */
  type: ElementType | undefined;
  shape: number[];
  fortranOrder: boolean;
  dataOffset: number;
}

export async function readNpyHeader(file: InputBytes, at = 0): Promise<NpyHeader> {
  const damaged = new InputError(
    `${file.name} is not a NumPy array, or its header is damaged. Save it with numpy.save.`,
  );
  const start = await file.read(at, Math.min(12, file.size - at), 'its header');
  if (start.length < 12 || !isNpy(start)) throw damaged;
  const [offset, length] = start[6] === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (length > MAX_HEADER_BYTES) throw damaged;
  const header = (await file.read(at + offset, length, 'its header')).toString('latin1');
  const shape = /['"]shape['"]\s*:\s*\(([\dL,\s]*)\)/.exec(header)?.[1];
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header)?.[1];
  if (shape === undefined || !order) throw damaged;
  const [, byteOrder, kind, bytes] = /['"]descr['"]\s*:\s*['"]([<>|=]?)([biufc])(\d+)['"]/.exec(header) ?? [];
  const complex = kind === 'c';
  const type: ElementType = {
    kind: complex ? 'f' : (kind as ElementType['kind']),
    bytes: Number(bytes) / (complex ? 2 : 1),
    complex,
    littleEndian: byteOrder !== '>',
  };
  return {
    type: isKnownType(type) ? type : undefined,
    shape: (shape.match(/\d+/g) ?? []).map(Number),
    fortranOrder: order === 'True',
    dataOffset: at + offset + length,
  };
}

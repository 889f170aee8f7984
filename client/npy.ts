const typedArrays = {
  uint8: ['|u1', Uint8Array],
  int8: ['|i1', Int8Array],
  uint16: ['<u2', Uint16Array],
  int16: ['<i2', Int16Array],
  uint32: ['<u4', Uint32Array],
  int32: ['<i4', Int32Array],
  float32: ['<f4', Float32Array],
  float64: ['<f8', Float64Array],
  complex64: ['<c8', Float32Array],
  complex128: ['<c16', Float64Array],
} as const;

/** Named as in NumPy. */
export type Dtype = keyof typeof typedArrays;

/** An array in memory, with the last axis running fastest. A complex value is its real part, then its imaginary one. */
export interface NdArray {
  dtype: Dtype;
  shape: number[];
  values:
    | Uint8Array
    | Int8Array
    | Uint16Array
    | Int16Array
    | Uint32Array
    | Int32Array
    | Float32Array
    | Float64Array;
}

/** Of format version 1.0, after which comes the header's length in two bytes. */
const MAGIC = [0x93, ...new TextEncoder().encode('NUMPY'), 1, 0];
const HEADER_START = MAGIC.length + 2;
const ALIGNMENT = 64;

/** A view of a .npy file as the server writes them; undefined for anything else. */
export function decodeNpy(bytes: Uint8Array<ArrayBuffer>): NdArray | undefined {
  if (MAGIC.some((byte, at) => bytes[at] !== byte)) return undefined;
  const start = HEADER_START + bytes[MAGIC.length]! + 256 * bytes[MAGIC.length + 1]!;
  const header = new TextDecoder().decode(bytes.subarray(HEADER_START, start));
  const dtype = (Object.keys(typedArrays) as Dtype[]).find((name) =>
    header.includes(`${typedArrays[name][0].slice(1)}'`),
  );
  const shape = /\(.*\)/.exec(header)?.[0].match(/\d+/g)?.map(Number);
  if (!dtype || !shape) return undefined;
  const Values = typedArrays[dtype][1];
  const count = shape.reduce((all, length) => all * length, dtype.startsWith('complex') ? 2 : 1);
  if (bytes.length !== start + count * Values.BYTES_PER_ELEMENT) return undefined;
  return { dtype, shape, values: new Values(bytes.buffer, bytes.byteOffset + start, count) };
}

/** Undefined unless the values fit the type and shape. */
export function encodeNpy({ dtype, shape, values }: NdArray): Blob | undefined {
  const count = shape.reduce((all, length) => all * length, dtype.startsWith('complex') ? 2 : 1);
  if (!Object.hasOwn(typedArrays, dtype)) return undefined;
  const [descr, Values] = typedArrays[dtype];
  if (values.length !== count || !(values instanceof Values)) return undefined;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.join()},)}`;
  const length = Math.ceil((HEADER_START + text.length + 1) / ALIGNMENT) * ALIGNMENT - HEADER_START;
  const lead = Uint8Array.of(...MAGIC, length & 255, length >> 8);
  return new Blob([lead, `${text.padEnd(length - 1)}\n`, values as Uint8Array<ArrayBuffer>]);
}

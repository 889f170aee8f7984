/** How an array file stores each number, in NumPy's terms. */
export interface NumberType {
  kind: 'b' | 'i' | 'u' | 'f';
  bytes: number;
  littleEndian: boolean;
}

const arrays = {
  b1: Uint8Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  i8: BigInt64Array,
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  u8: BigUint64Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};

export type NumberTypeName = keyof typeof arrays;

export const isKnownType = ({ kind, bytes }: NumberType): boolean => `${kind}${bytes}` in arrays;

let halves: Float32Array | undefined;

/** IEEE 754 binary16, by its bits. */
export function fromFloat16(bits: Uint16Array): Float32Array {
  halves ??= Float32Array.from({ length: 2 ** 16 }, (_, half) => {
    const [sign, exponent, fraction] = [half >> 15 ? -1 : 1, (half >> 10) & 31, (half & 1023) / 1024];
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
  });
  const values = new Float32Array(bits.length);
  for (let at = 0; at < bits.length; at++) values[at] = halves[bits[at]!]!;
  return values;
}

/** The numbers in these bytes, in the narrowest array that JavaScript computes on. */
export function decodeNumbers(bytes: Uint8Array, type: NumberType): ArrayLike<number> {
  // A copy is aligned, and may be swapped in place.
  const { buffer } = new Uint8Array(bytes);
  if (!type.littleEndian && type.bytes > 1) Buffer.from(buffer)[`swap${(8 * type.bytes) as 16 | 32 | 64}`]();
  const name = `${type.kind}${type.bytes}` as NumberTypeName;
  if (name === 'f2') return fromFloat16(new Uint16Array(buffer));
  if (name === 'i8' || name === 'u8') return Float64Array.from(new arrays[name](buffer), Number);
  return new arrays[name](buffer);
}

/** An array of numbers in a file, of any size. */
export interface NumberArray {
  shape: readonly number[];
  /** The values from `start` up to `end` on the first axis, with the last axis running fastest. */
  read(start: number, end: number): Promise<ArrayLike<number>>;
}

import { crc32 } from 'node:zlib';

/** Bytes with their CRC-32, so that nobody computes it twice. */
export interface Checksummed {
  bytes: Uint8Array;
  checksum: number;
}

export const checksummed = (bytes: Uint8Array): Checksummed => ({ bytes, checksum: crc32(bytes) });

const POLYNOMIAL = 0xedb88320 | 0;

/** a · b modulo the CRC-32 polynomial. Bits are reflected: the top bit is x^0. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    product ^= b & (a >> 31);
    b = (b >>> 1) ^ (POLYNOMIAL & -(b & 1));
  }
  return product;
}

/** `shifts[place][digit]` is x^(8 · digit · 256^place): it moves a CRC past that many bytes. */
const shifts: Int32Array[] = [];
for (let place = 0, step = 1 << 23; place < 4; place++) {
  const row = new Int32Array(256).fill(1 << 31);
  for (let digit = 1; digit < 256; digit++) row[digit] = multiply(row[digit - 1]!, step);
  step = multiply(row[255]!, step);
  shifts.push(row);
}

/** The CRC-32 of what `checksum` covers followed by `next`, without reading the bytes of `next` again. */
export function extendChecksum(checksum: number, next: Checksummed): number {
  for (let length = next.bytes.length, place = 0; length > 0; length >>>= 8, place++) {
    checksum = multiply(shifts[place]![length & 0xff]!, checksum | 0);
  }
  return (checksum ^ next.checksum) >>> 0;
}

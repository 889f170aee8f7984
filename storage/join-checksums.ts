/** CRC-32's polynomial. As in a checksum, the highest bit stands for x^0. */
const POLYNOMIAL = 0xedb88320 | 0;
const ONE = 1 << 31;

/** a(x) · b(x), modulo the polynomial. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    product ^= b & (a >> 31);
    b = (b >>> 1) ^ (POLYNOMIAL & -(b & 1));
  }
  return product;
}

/** `shifts[place][digit]` is x^(8 · digit · 256^place): it moves a checksum past that many bytes. */
const shifts: Int32Array[] = [];
for (let step = ONE >>> 8; shifts.length < 7;) {
  const powers = new Int32Array(256).fill(ONE);
  for (let digit = 1; digit < 256; digit++) powers[digit] = multiply(powers[digit - 1]!, step);
  step = multiply(powers[255]!, step);
  shifts.push(powers);
}

/** The CRC-32 of two runs of bytes end to end, without reading them: first · x^(8 · secondLength) + second. */
export function joinChecksums(first: number, second: number, secondLength: number): number {
  let shifted = first | 0;
  for (let place = 0, rest = secondLength; rest > 0; place++, rest = Math.floor(rest / 256)) {
    shifted = multiply(shifts[place]![rest % 256]!, shifted);
  }
  return (shifted ^ second) >>> 0;
}

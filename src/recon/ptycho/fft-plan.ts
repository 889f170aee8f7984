/** Four complex numbers: their real parts, then their imaginary ones. */
export const CELL_BYTES = 32;

/** A larger prime is cheaper by Bluestein's convolution. */
const ODD_RADICES = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31];
/** The length, the padded length, the offsets of chirp and filter, and then each pass's radix and table. */
const HEADER_WORDS = 64;

interface FftPlan {
  /** What the kernel's `transform` takes. It can lie at any address. */
  bytes: Uint8Array;
  /** The room that each line of scratch needs. */
  lineBytes: number;
}

/** Undefined if `length` has a large prime factor. An 8 comes only last, where it needs no twiddle factors. */
function radicesOf(length: number): number[] | undefined {
  const last = length % 8 === 0 && length % 32 !== 16 ? [8] : [];
  const radices: number[] = [];
  let rest = length / (last[0] ?? 1);
  for (const radix of [4, 2, ...ODD_RADICES]) for (; rest % radix === 0; rest /= radix) radices.push(radix);
  return rest === 1 ? [...radices, ...last] : undefined;
}

function paddedLength(length: number): number {
  if (radicesOf(length)) return length;
  let padded = 8 * Math.ceil((2 * length - 1) / 8);
  while (!radicesOf(padded)?.every((radix) => radix <= 5 || radix === 8)) padded += 8;
  return padded;
}

/** The tables for forward DFTs of a length from 2 up, computed in double precision. */
export function planFft(length: number): FftPlan {
  const padded = paddedLength(length);
  const header = new Uint32Array(HEADER_WORDS);
  const numbers: number[] = [];
  const offset = (): number => 4 * (HEADER_WORDS + numbers.length);
  const push = (re: number, im: number): number => numbers.push(re, re, re, re, im, im, im, im);
  const pushTurn = (turns: number): number =>
    push(Math.cos(2 * Math.PI * turns), Math.sin(2 * Math.PI * turns));

  let left = padded;
  for (const [pass, radix] of radicesOf(padded)!.entries()) {
    header.set([radix, offset()], 4 + 2 * pass);
    for (let k = 0; k < radix; k++) pushTurn(k / radix);
    for (let group = 1; group < left / radix; group++)
      for (let k = 1; k < radix; k++) pushTurn((-group * k) / left);
    left /= radix;
  }

  header.set([length, padded, offset(), offset() + length * CELL_BYTES]);
  if (padded > length) {
    const chirp = Array.from({ length }, (_, k) => ((k * k) % (2 * length)) / (2 * length));
    for (const turns of chirp) pushTurn(-turns);
    const [cosines, sines] = [Math.cos, Math.sin].map((part) =>
      chirp.map((turns) => part(2 * Math.PI * turns)),
    );
    for (let frequency = 0; frequency < padded; frequency++) {
      // The conjugate chirp is even, so its spectrum is a sum of cosines.
      let [re, im] = [1, 0];
      for (let k = 1; k < length; k++) {
        const weight = 2 * Math.cos((2 * Math.PI * frequency * k) / padded);
        re += weight * cosines![k]!;
        im += weight * sines![k]!;
      }
      push(re / padded, im / padded);
    }
  }

  const bytes = new Uint8Array(offset());
  new Uint32Array(bytes.buffer).set(header);
  new Float32Array(bytes.buffer).set(numbers, HEADER_WORDS);
  return { bytes, lineBytes: (padded + 6) * CELL_BYTES };
}

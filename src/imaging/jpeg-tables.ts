import type { Size } from '../../indexer/pyramid.js';

const range = (length: number): number[] => Array.from({ length }, (_, at) => at);

/** The place in a transposed block of each coefficient, in the order that they are coded. */
export const ZIGZAG = range(64).sort((a, b) => {
  const diagonal = (at: number): number => (at >> 3) + (at & 7);
  return diagonal(a) - diagonal(b) || (diagonal(a) % 2 ? b - a : a - b);
});

interface HuffmanTable {
  /** Its class and destination, as a DHT segment gives them. */
  id: number;
  /** How many codes have each length from 1 to 16. */
  counts: number[];
  symbols: number[];
}

/** The symbols with short codes, then every other run and size in order. */
function acSymbols(shortest: string): number[] {
  const others = range(256).filter((symbol) => symbol % 16 >= 1 && symbol % 16 <= 10);
  return [...new Set([...Buffer.from(shortest, 'hex'), ...others])];
}

/** The typical tables of T.81, Annex K: DC and AC for luminance, then for chrominance. */
const HUFFMAN_TABLES: HuffmanTable[] = [
  { id: 0x00, counts: [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], symbols: range(12) },
  {
    id: 0x10,
    counts: [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
    symbols: acSymbols('01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282'),
  },
  { id: 0x01, counts: [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], symbols: range(12) },
  {
    id: 0x11,
    counts: [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
    symbols: acSymbols(
      '000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1',
    ),
  },
];

/** For each symbol, its code above its length's eight bits. */
function codesOf({ counts, symbols }: HuffmanTable): Uint32Array {
  const codes = new Uint32Array(256);
  for (let length = 1, code = 0, next = 0; length <= 16; length++, code *= 2) {
    for (let left = counts[length - 1]!; left > 0; left--) codes[symbols[next++]!] = (code++ << 8) | length;
  }
  return codes;
}

/** What the `jpeg-encode` kernel looks up: the quantiser's scales, the zigzag order in two forms, and the codes. */
export function kernelTables(step: number): Uint8Array {
  const gain = (frequency: number): number =>
    frequency === 0 ? 1 : Math.SQRT2 * Math.cos((frequency * Math.PI) / 16);
  const scales = Float32Array.from(range(64), (at) => 1 / (8 * gain(at >> 3) * gain(at & 7) * step));
  const swizzles = range(4).flatMap((pair) => ZIGZAG.map((at) => (at >> 4 === pair ? at & 15 : 0x80)));
  const parts = [scales, Uint8Array.from([...ZIGZAG, ...swizzles]), ...HUFFMAN_TABLES.map(codesOf)];
  return Buffer.concat(parts.map((part) => new Uint8Array(part.buffer)));
}

const word = (value: number): number[] => [value >> 8, value & 0xff];
const segment = (marker: number, content: number[]): Buffer =>
  Buffer.from([0xff, marker, ...word(content.length + 2), ...content]);

const START = Buffer.from([0xff, 0xd8]);
const JFIF = segment(0xe0, [...Buffer.from('JFIF\0'), 1, 1, 0, 0, 1, 0, 1, 0, 0]);
const HUFFMAN = Buffer.concat(
  HUFFMAN_TABLES.map(({ id, counts, symbols }) => segment(0xc4, [id, ...counts, ...symbols])),
);
const SCAN = segment(0xda, [3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]);

/** All that comes before the coded data, for one quantiser step at every frequency and no subsampling. */
export function jpegHeader({ width, height }: Size, step: number): Buffer[] {
  const quantiser = segment(0xdb, [0, ...new Array<number>(64).fill(step)]);
  const frame = segment(0xc0, [8, ...word(height), ...word(width), 3, 1, 0x11, 0, 2, 0x11, 0, 3, 0x11, 0]);
  return [START, JFIF, quantiser, frame, HUFFMAN, SCAN];
}

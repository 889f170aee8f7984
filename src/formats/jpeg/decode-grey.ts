import { ZIGZAG } from '../../imaging/jpeg-tables.js';
import { Kernel } from '../../kernels/kernel.js';
import { type JpegHeader, Marker, uint16At } from './header.js';
import { segmentsOf } from './segments.js';

type Functions = 'buildTable' | 'startInterval' | 'intervalIsSpent' | 'decodeUnits' | 'packRows';

let kernel: Kernel<Record<Functions, (...addressesAndSizes: number[]) => number>> | undefined;

const LOOKUP_BYTES = 4 * 2 ** 11;
const TABLE_BYTES = LOOKUP_BYTES + 16 + 256;
/** A damaged block can read this far past the data before it is found out. */
const OVERRUN_BYTES = 512;

/** The factors of inputs 0 and 4, 2 and 6, and then for each of four outputs those of 1, 3, 5 and 7. */
const FACTORS = [
  8192, 8192, 8192, -8192, 10703, 4433, 4433, -10704, 11363, 9633, 6437, 2260, 9633, -2259, -11362, -6436,
  6437, -11362, 2261, 9633, 2260, -6436, 9633, -11363,
];
/** The second also lifts the samples by 128. */
const ROUNDINGS = [2 ** 10, 2 ** 17 + 2 ** 25];
const COSINES = Buffer.concat(
  [
    Int16Array.from({ length: 4 * FACTORS.length }, (_, at) => FACTORS[2 * (at >> 3) + (at & 1)]!),
    Int32Array.from({ length: 4 * ROUNDINGS.length }, (_, at) => ROUNDINGS[at >> 2]!),
  ].map(({ buffer }) => new Uint8Array(buffer)),
);

/** Where the kernel keeps each row, and each column. */
const PLACES = [0, 4, 2, 5, 1, 6, 3, 7];
/** Of each coefficient in the kernel's block. The encoder's order is for a block on its side. */
const OFFSETS = ZIGZAG.map((at) => {
  const [row, column] = [PLACES[at & 7]!, PLACES[at >> 3]!];
  return 64 * (column >> 2) + 16 * (row >> 1) + 4 * (column & 3) + 2 * (row & 1);
});

interface Scan {
  /** The definitions of each component's DC and AC tables. */
  huffman: Uint8Array[];
  /** The luma's, in zigzag order. */
  steps: Uint8Array;
  restartInterval: number;
}

/** Undefined unless one scan holds every component, and the file defines its tables with 8-bit steps. */
function scanOf(jpeg: Uint8Array, components: number): Scan | undefined {
  const huffman = new Map<number, Uint8Array>();
  const quantization = new Map<number, Uint8Array>();
  let [frame, scan, restartInterval] = [0, 0, 0];
  for (const { marker, start, end } of segmentsOf(jpeg)) {
    let at = start + 4;
    if (marker === Marker.huffmanTables) {
      while (at < end) {
        const symbols = jpeg.subarray(at + 1, at + 17).reduce((sum, count) => sum + count);
        huffman.set(jpeg[at]!, jpeg.subarray(at + 1, (at += 17 + symbols)));
      }
    } else if (marker === Marker.quantizationTables) {
      while (at < end) {
        if (jpeg[at]! >> 4) return undefined;
        quantization.set(jpeg[at]!, jpeg.subarray(at + 1, (at += 65)));
      }
    } else if (marker === Marker.restartInterval) restartInterval = uint16At(jpeg, at);
    else if (marker === Marker.startOfScan) scan = at;
    else if (marker < Marker.progressive) frame = at;
  }
  if (jpeg[scan] !== components) return undefined;
  const tables: Uint8Array[] = [];
  for (let number = 0; number < components; number++) {
    const selectors = jpeg[scan + 2 + 2 * number]!;
    const [dc, ac] = [huffman.get(selectors >> 4), huffman.get(16 + (selectors & 15))];
    if (!dc || !ac || jpeg[scan + 1 + 2 * number] !== jpeg[frame + 6 + 3 * number]) return undefined;
    if (dc.subarray(16).some((size) => size > 11)) return undefined;
    tables.push(dc, ac);
  }
  return { huffman: tables, steps: quantization.get(jpeg[frame + 8]!)!, restartInterval };
}

/**
 * The pixels of a sequential JPEG that is grey, or whose chroma is neutral throughout, exactly as libjpeg gives them.
 * Undefined for any other, and at the least irregularity, which is left for libjpeg to judge. The pixels last until
 * the next call: fresh memory for each image would add a sixth to the time.
 */
export function decodeGreyJpeg(jpeg: Uint8Array, header: JpegHeader): Uint8Array | undefined {
  const { width, height, scanStart } = header;
  const [luma, ...chromas] = header.sampling;
  if (header.progressive || header.colour === 'rgb' || width * height === 0) return undefined;
  const scan = chromas.every((factors) => factors === 0x11) && scanOf(jpeg, 1 + chromas.length);
  if (!scan) return undefined;
  // The sampling factors of a lone component mean nothing.
  const [across, down] = chromas.length === 0 ? [1, 1] : [luma! >> 4, luma! & 15];
  const [columns, rows] = [Math.ceil(width / 8 / across), Math.ceil(height / 8 / down)];
  const stride = 8 * across * columns;

  kernel ??= new Kernel('jpeg-grey');
  const [tables, addresses, steps, block, cosines, , roomEnd, input, output] = kernel.layOut(
    scan.huffman.length * TABLE_BYTES,
    4 * scan.huffman.length,
    4 * 64,
    new Uint8Array(3 * 128),
    COSINES,
    OVERRUN_BYTES + jpeg.length,
    0,
    jpeg,
    stride * 8 * down * rows,
  );
  const { bytes, functions } = kernel;
  const view = new DataView(bytes.buffer);
  for (const [number, definition] of scan.huffman.entries()) {
    const table = tables + number * TABLE_BYTES;
    bytes.set(definition, table + LOOKUP_BYTES);
    view.setInt32(addresses + 4 * number, table, true);
    if (!functions.buildTable(table)) return undefined;
  }
  scan.steps.forEach((step, place) => view.setInt32(steps + 4 * place, (step << 16) | OFFSETS[place]!, true));

  const units = columns * rows;
  const interval = scan.restartInterval || units;
  const fixed = [across, down, chromas.length, addresses, steps, block, cosines, output, stride];
  for (let first = 0, at = scanStart; first < units; first += interval, at += 2) {
    at = functions.startInterval(input + at, input + jpeg.length, roomEnd) - input;
    const end = Math.min(units, first + interval);
    const marker = end === units ? Marker.endOfImage : Marker.firstRestart + ((first / interval) % 8);
    if (jpeg[at + 1] !== marker || !functions.decodeUnits(first, end, ...fixed)) return undefined;
    if (!functions.intervalIsSpent()) return undefined;
  }
  functions.packRows(output, stride, width, height);
  return bytes.subarray(output, output + width * height);
}

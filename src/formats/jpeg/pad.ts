import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';
import { BitReader, BitWriter, HuffmanTable } from './bits.js';
import { Marker, readJpegHeader } from './header.js';
import { encodeSegment, type Segment, segmentsOf } from './segments.js';

/** As a DC symbol, no change from the block before; as an AC symbol, the end of the block. */
const NOTHING = 0;
const SIXTEEN_ZEROS = 0xf0;
const AC_CLASS = 0x10;

/** For each block of a minimum coded unit, the number of its component. */
export const blocksOfUnit = (sampling: readonly number[]): number[] =>
  sampling.flatMap((factors, component) => Array<number>((factors >> 4) * (factors & 15)).fill(component));

/** The minimum coded units that cover an image whose first component has the finest sampling. */
export const unitsOf = ({ width, height }: Size, sampling: readonly number[]): Size => ({
  width: Math.ceil(width / (8 * (sampling[0]! >> 4))),
  height: Math.ceil(height / (8 * (sampling[0]! & 15))),
});

/**
 * The JPEG extended right and down to `size` with flat blocks. Its own coefficients are untouched. Throws
 * MalformedError unless it is one sequential scan without restarts.
 */
export function padJpeg(jpeg: Uint8Array, size: Size): Buffer {
  const header = readJpegHeader(jpeg);
  const { sampling } = header;
  const segments = segmentsOf(jpeg);
  const scan = segments.at(-1)!;
  const tables = huffmanTablesOf(jpeg, segments);
  const blocks = blocksOfUnit(sampling).map((component) => {
    const selectors = jpeg[scan.start + 6 + 2 * component]!;
    const [dc, ac] = [tables.get(selectors >> 4), tables.get(AC_CLASS | (selectors & 15))];
    if (!dc || !ac || header.progressive || jpeg[scan.start + 4] !== sampling.length)
      throw new MalformedError('its JPEG is not one sequential scan');
    return { dc, ac };
  });

  const reader = new BitReader(jpeg.subarray(scan.end));
  const writer = new BitWriter();
  const [own, all] = [unitsOf(header, sampling), unitsOf(size, sampling)];
  for (let row = 0; row < all.height; row++) {
    for (let column = 0; column < all.width; column++) {
      for (const { dc, ac } of blocks) {
        if (row < own.height && column < own.width) copyBlock(dc, ac, reader, writer);
        else for (const table of [dc, ac]) table.writeSymbol(NOTHING, writer);
      }
    }
  }

  const kept = segments
    .filter(({ marker }) => marker !== Marker.huffmanTables && marker !== Marker.restartInterval)
    .map(({ marker, start, end }): Buffer => {
      const bytes = Buffer.from(jpeg.subarray(start, end));
      if (marker >= Marker.baseline && marker < Marker.progressive)
        bytes.writeUInt32BE(size.height * 2 ** 16 + size.width, 5);
      return bytes;
    });
  const listed = [...tables].flatMap(([id, { counts, symbols }]) => [id, ...counts, ...symbols]);
  kept.splice(-1, 0, encodeSegment(Marker.huffmanTables, listed));
  return Buffer.concat([jpeg.subarray(0, 2), ...kept, writer.finish()]);
}

function copyBlock(dc: HuffmanTable, ac: HuffmanTable, reader: BitReader, writer: BitWriter): void {
  const dcBits = dc.copySymbol(reader, writer);
  writer.write(reader.read(dcBits), dcBits);
  for (let coefficient = 1; coefficient < 64; coefficient++) {
    const symbol = ac.copySymbol(reader, writer);
    const bits = symbol & 15;
    if (bits === 0 && symbol !== SIXTEEN_ZEROS) return;
    writer.write(reader.read(bits), bits);
    coefficient += symbol >> 4;
  }
}

/** By the byte that holds each table's class and number. */
function huffmanTablesOf(jpeg: Uint8Array, segments: Segment[]): Map<number, HuffmanTable> {
  const tables = new Map<number, HuffmanTable>();
  for (const { start, end } of segments.filter(({ marker }) => marker === Marker.huffmanTables)) {
    for (let at = start + 4; at < end;) {
      const counts = [...jpeg.subarray(at + 1, at + 17)];
      const next = counts.reduce((sum, count) => sum + count, at + 17);
      tables.set(jpeg[at]!, new HuffmanTable(counts, [...jpeg.subarray(at + 17, next)]));
      at = next;
    }
  }
  return tables;
}

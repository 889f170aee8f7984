import type { Size } from '../../../indexer/pyramid.js';
import { BitWriter, HuffmanTable } from './bits.js';
import { type JpegHeader, Marker } from './header.js';
import { blocksOfUnit, unitsOf } from './pad.js';
import { encodeSegment } from './segments.js';

/** With this quantizer, a flat block's DC coefficient is its sample less 128. */
const QUANTIZER = 8;

const counts = (...shortest: number[]): number[] => Array.from({ length: 16 }, (_, at) => shortest[at] ?? 0);

/** A JPEG of one colour, in a given coding. */
export function flatJpeg(
  { width, height }: Size,
  { colour, sampling }: Pick<JpegHeader, 'colour' | 'sampling'>,
  [red, green, blue]: [number, number, number],
): Buffer {
  const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  const samples =
    colour === 'ycbcr' ? [luma, 128 + (blue - luma) / 1.772, 128 + (red - luma) / 1.402] : [red, green, blue];
  const differences = samples.map((sample) => Math.min(255, Math.round(sample)) - 128);
  const dc = new HuffmanTable(counts(1, 0, 0, 0, 8), [0, 1, 2, 3, 4, 5, 6, 7, 8]);
  const ac = new HuffmanTable(counts(1), [0]);

  const writer = new BitWriter();
  const units = unitsOf({ width, height }, sampling);
  const blocks = blocksOfUnit(sampling);
  for (let unit = 0; unit < units.width * units.height; unit++) {
    for (const component of blocks) {
      const difference = differences[component]!;
      const bits = 32 - Math.clz32(Math.abs(difference));
      dc.writeSymbol(bits, writer);
      writer.write(difference < 0 ? difference - 1 : difference, bits);
      ac.writeSymbol(0, writer);
      differences[component] = 0;
    }
  }

  // Decoders know RGB by its components' names.
  const ids = colour === 'rgb' ? [...Buffer.from('RGB')] : sampling.map((_, component) => component + 1);
  const frame = [8, height >> 8, height & 255, width >> 8, width & 255, ids.length];
  return Buffer.concat([
    Uint8Array.of(0xff, Marker.startOfImage),
    encodeSegment(Marker.quantizationTables, [0, ...Array<number>(64).fill(QUANTIZER)]),
    encodeSegment(Marker.baseline, [
      ...frame,
      ...ids.flatMap((id, component) => [id, sampling[component]!, 0]),
    ]),
    encodeSegment(Marker.huffmanTables, [
      0x00,
      ...dc.counts,
      ...dc.symbols,
      0x10,
      ...ac.counts,
      ...ac.symbols,
    ]),
    encodeSegment(Marker.startOfScan, [ids.length, ...ids.flatMap((id) => [id, 0]), 0, 63, 0]),
    writer.finish(),
  ]);
}

import { setImmediate } from 'node:timers/promises';
import { npyHeader } from '../formats/npy.js';
import { withSharp } from '../imaging/sharp.js';
import { packBits } from './bits.js';
import { matrixBytesOf } from './details.js';
import type { OpenRange } from './lookup.js';

export const BITS_FORMATS = ['raw', 'npy'] as const;
type BitsFormat = (typeof BITS_FORMATS)[number];

/** A part takes about a millisecond to make, so that a server goes on answering others. */
const PART = { bytes: 2 ** 21, matrices: 4096 };

/** Packed bits as a file. `npy` has the same bytes as `raw`, as uint8 with a row for each matrix. */
export function encodeBits(
  { source, from, keys }: OpenRange,
  format: BitsFormat,
): { bytes: number; parts: AsyncGenerator<Uint8Array> } {
  const matrixBytes = matrixBytesOf(source);
  const header = format === 'npy' ? npyHeader('u1', [keys.length, matrixBytes]) : undefined;
  const step = Math.min(PART.matrices, Math.ceil(PART.bytes / matrixBytes));
  async function* parts(): AsyncGenerator<Uint8Array> {
    if (header) yield header;
    for (let at = 0; at < keys.length; at += step) {
      yield packBits(source, keys.subarray(at, at + step), from + at);
      await setImmediate();
    }
  }
  return { bytes: (header?.length ?? 0) + keys.length * matrixBytes, parts: parts() };
}

/** The range's first matrix as a grey PNG, with white for 1. */
export function encodePicture({ source, from, keys }: OpenRange): Promise<Buffer> {
  const { width, height } = source;
  return withSharp((sharp) => {
    const bits = packBits(source, keys.subarray(0, 1), from);
    const pixels = new Uint8Array(width * height);
    for (let at = 0; at < pixels.length; at++) pixels[at] = 255 * ((bits[at >> 3]! >> (7 - (at & 7))) & 1);
    return sharp(pixels, { raw: { width, height, channels: 1 } })
      .toColourspace('b-w')
      .png({ compressionLevel: 2 })
      .toBuffer();
  });
}

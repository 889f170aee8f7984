// Small pictures in each coding.
import { crc32 } from '#dist/storage/checksum.js';
import { encodeLosslessJpeg2000 } from '#dist/src/formats/jpeg2000/encode.js';
import { withSharp } from '#dist/src/imaging/sharp.js';

export const SIDE = 16;
export const CELL = { width: SIDE, height: SIDE };

export const ramp = (length) => Buffer.alloc(length).map((_, at) => ((at * 7) % 97) + (at >> 4));

export const picture = (encode, channels = 3, side = SIDE) =>
  withSharp((sharp) => {
    const image = sharp(ramp(side * side * channels), { raw: { width: side, height: side, channels } });
    return encode(channels === 1 ? image.toColourspace('b-w') : image).toBuffer();
  });

export const jpeg = (options, channels) => picture((image) => image.jpeg(options), channels);

export const jpeg2000 = (channels = 3) =>
  encodeLosslessJpeg2000({ ...CELL, channels, data: ramp(SIDE * SIDE * channels) });

/** The PNG with every chunk's checksum put right, so that damage gets past them. */
export function withPngChecksums(bytes) {
  const png = Buffer.from(bytes);
  for (
    let at = 8, end;
    at + 12 <= png.length && (end = at + 8 + png.readUInt32BE(at)) + 4 <= png.length;
    at = end + 4
  )
    png.writeUInt32BE(crc32(png.subarray(at + 4, end)), end);
  return png;
}

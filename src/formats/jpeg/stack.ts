import { Compression, FieldType, Photometric, Tag } from '../tiff/tags.js';
import { encodeDirectory, encodeHeader, HEADER_BYTES } from '../tiff/write.js';
import { readJpegHeader } from './header.js';

const photometrics = { grey: Photometric.blackIsZero, rgb: Photometric.rgb, ycbcr: Photometric.ycbcr };

/**
 * A TIFF whose strips are the given JPEGs, top to bottom. They must agree in size and coding. Strips, because in
 * tiles libvips passes over damaged JPEG data without a warning.
 */
export function stackAsTiff(jpegs: readonly Uint8Array[]): Buffer {
  const { width, height, colour, sampling } = readJpegHeader(jpegs[0]!);
  let end = HEADER_BYTES;
  const offsets = jpegs.map((jpeg) => (end += jpeg.length) - jpeg.length);
  const directory = encodeDirectory(end, [
    [Tag.imageWidth, FieldType.long, [width]],
    [Tag.imageLength, FieldType.long, [height * jpegs.length]],
    [Tag.bitsPerSample, FieldType.short, sampling.map(() => 8)],
    [Tag.compression, FieldType.short, [Compression.jpeg]],
    [Tag.photometric, FieldType.short, [photometrics[colour]]],
    [Tag.samplesPerPixel, FieldType.short, [sampling.length]],
    [Tag.rowsPerStrip, FieldType.long, [height]],
    [Tag.stripOffsets, FieldType.long8, offsets],
    [Tag.stripByteCounts, FieldType.long8, jpegs.map((jpeg) => jpeg.length)],
    [Tag.ycbcrSubsampling, FieldType.short, [sampling[0]! >> 4, sampling[0]! & 15]],
  ]);
  return Buffer.concat([encodeHeader(end), ...jpegs, directory]);
}

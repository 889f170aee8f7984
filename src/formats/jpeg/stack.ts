import { Compression, FieldType, Photometric, Tag } from '../tiff/tags.js';
import { encodeDirectory, encodeHeader, type Field, HEADER_BYTES } from '../tiff/write.js';
import { type JpegHeader, readJpegHeader } from './header.js';

const photometrics = { grey: Photometric.blackIsZero, rgb: Photometric.rgb, ycbcr: Photometric.ycbcr };

/** The fields by which a TIFF directory says that its strips or tiles are JPEGs of this coding. */
export function jpegFields({ colour, sampling }: JpegHeader): Field[] {
  const fields: Field[] = [
    [Tag.bitsPerSample, FieldType.short, sampling.map(() => 8)],
    [Tag.compression, FieldType.short, [Compression.jpeg]],
    [Tag.photometric, FieldType.short, [photometrics[colour]]],
    [Tag.samplesPerPixel, FieldType.short, [sampling.length]],
    [Tag.planarConfiguration, FieldType.short, [1]],
  ];
  if (colour === 'ycbcr')
    fields.push([Tag.ycbcrSubsampling, FieldType.short, [sampling[0]! >> 4, sampling[0]! & 15]]);
  return fields;
}

/**
 * A TIFF whose strips are the given JPEGs, top to bottom. They must agree in size and coding. Strips, because in
 * tiles libvips passes over damaged JPEG data without a warning.
 */
export function stackAsTiff(jpegs: readonly Uint8Array[]): Buffer {
  const header = readJpegHeader(jpegs[0]!);
  const { width, height } = header;
  let end = HEADER_BYTES;
  const offsets = jpegs.map((jpeg) => (end += jpeg.length) - jpeg.length);
  const directory = encodeDirectory(end, [
    [Tag.imageWidth, FieldType.long, [width]],
    [Tag.imageLength, FieldType.long, [height * jpegs.length]],
    ...jpegFields(header),
    [Tag.rowsPerStrip, FieldType.long, [height]],
    [Tag.stripOffsets, FieldType.long8, offsets],
    [Tag.stripByteCounts, FieldType.long8, jpegs.map((jpeg) => jpeg.length)],
  ]);
  return Buffer.concat([encodeHeader(end), ...jpegs, directory]);
}

import { Compression, FieldType, Photometric, Tag } from '../formats/tiff/tags.js';
import { encodeDirectory, encodeHeader, HEADER_BYTES } from '../formats/tiff/write.js';
import { Kernel } from '../kernels/kernel.js';
import type { Raster } from './raster.js';
import { withSharp } from './sharp.js';

/** The table has a node at every third value of a channel, as its kernel expects. */
const NODE_STEP = 3;
const NODES = 255 / NODE_STEP + 1;
/** Pixels pass through the kernel's memory, which never shrinks, this many bytes at a time. */
const CHUNK_BYTES = 3 * 2 ** 16;

export type ColourTransform = (raster: Raster) => Raster;

/**
 * The conversion from a profile's colours to sRGB, with perceptual intent. Little CMS would parse the profile anew
 * for each image, so it converts one lattice of colours, and pixels are interpolated in that. A profile that is
 * damaged, or not for RGB, changes nothing, as in browsers.
 */
export async function transformToSrgb(profile: Uint8Array): Promise<ColourTransform> {
  const nodes = await withSharp((sharp) =>
    sharp(latticeAsTiff(profile), { failOn: 'none' }).ensureAlpha().raw().toBuffer(),
  );
  const kernel = new Kernel<{ convert(table: number, pixels: number, bytes: number): void }>('colour-table');
  const [table, pixels] = kernel.layOut(nodes, CHUNK_BYTES);
  return ({ width, height, data }) => {
    const converted = Buffer.allocUnsafe(data.length);
    for (let at = 0; at < data.length; at += CHUNK_BYTES) {
      const chunk = data.subarray(at, at + CHUNK_BYTES);
      kernel.bytes.set(chunk, pixels);
      kernel.functions.convert(table, pixels, chunk.length);
      converted.set(kernel.bytes.subarray(pixels, pixels + chunk.length), at);
    }
    return { width, height, data: converted };
  };
}

/** sharp takes a profile from memory only as part of an image file. */
function latticeAsTiff(profile: Uint8Array): Buffer {
  const lattice = Buffer.alloc(3 * NODES ** 3);
  for (let red = 0, at = 0; red <= 255; red += NODE_STEP) {
    for (let green = 0; green <= 255; green += NODE_STEP) {
      for (let blue = 0; blue <= 255; blue += NODE_STEP) {
        lattice[at++] = red;
        lattice[at++] = green;
        lattice[at++] = blue;
      }
    }
  }
  const end = HEADER_BYTES + lattice.length;
  const directory = encodeDirectory(end, [
    [Tag.imageWidth, FieldType.long, [NODES ** 2]],
    [Tag.imageLength, FieldType.long, [NODES]],
    [Tag.bitsPerSample, FieldType.short, [8, 8, 8]],
    [Tag.compression, FieldType.short, [Compression.none]],
    [Tag.photometric, FieldType.short, [Photometric.rgb]],
    [Tag.samplesPerPixel, FieldType.short, [3]],
    [Tag.rowsPerStrip, FieldType.long, [NODES]],
    [Tag.stripOffsets, FieldType.long, [HEADER_BYTES]],
    [Tag.stripByteCounts, FieldType.long, [lattice.length]],
    [Tag.iccProfile, FieldType.undefined, profile],
  ]);
  return Buffer.concat([encodeHeader(end), lattice, directory]);
}

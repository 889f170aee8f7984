import type { Sharp } from 'sharp';
import type { Codec } from './image-types.js';
import type { Raster } from './raster.js';
import { withSharp } from './sharp.js';

const QUALITY = 90;

export const encoders: Record<Codec, (image: Sharp, quality?: number) => Sharp> = {
  // Stain boundaries are colour edges, which chroma subsampling would blur.
  jpeg: (image, quality = QUALITY) =>
    image.jpeg({ quality, chromaSubsampling: '4:4:4', optimiseCoding: false }),
  png: (image) => image.png({ compressionLevel: 3, adaptiveFiltering: true }),
  webp: (image, quality = QUALITY) => image.webp({ quality, smartSubsample: true }),
};

export function encodeImage(
  { data, width, height }: Raster,
  codec: Codec,
  quality?: number,
): Promise<Buffer> {
  return withSharp((sharp) => {
    const image = sharp(data, { raw: { width, height, channels: 3 }, limitInputPixels: false });
    return encoders[codec](image, quality).toBuffer();
  });
}

import type { Sharp } from 'sharp';
import { encoders } from './encode.js';
import { imageTypes } from './image-types.js';
import type { Raster } from './raster.js';
import { withSharp } from './sharp.js';

/** The kinds of file that a picture can be sent as, by extension. */
export const pictureFormats = {
  jpg: { ...imageTypes.jpeg, encode: encoders.jpeg },
  png: { ...imageTypes.png, encode: encoders.png },
  webp: { ...imageTypes.webp, encode: encoders.webp },
  tif: { mediaType: 'image/tiff', encode: (image: Sharp) => image.tiff({ compression: 'deflate' }) },
  gif: { mediaType: 'image/gif', encode: (image: Sharp) => image.gif({ effort: 1, dither: 0 }) },
};

export type PictureFormat = keyof typeof pictureFormats;

export interface Presentation {
  /** Left for right, before the rotation. */
  mirrored: boolean;
  /** Clockwise, and a multiple of 90. */
  degrees: number;
  tone: 'colour' | 'gray' | 'bitonal';
  format: PictureFormat;
}

/** Pixels turned and toned, as an image file. */
export function present(
  { data, width, height }: Raster,
  { mirrored, degrees, tone, format }: Presentation,
): Promise<Buffer> {
  return withSharp((sharp) => {
    const image = sharp(data, { raw: { width, height, channels: 3 }, limitInputPixels: false });
    image.flop(mirrored).rotate(degrees);
    if (tone === 'bitonal') image.threshold(128);
    if (tone !== 'colour') image.toColourspace('b-w');
    return pictureFormats[format].encode(image).toBuffer();
  });
}

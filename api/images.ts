import { z } from 'zod';
import { encodeImage } from '../src/imaging/encode.js';
import { CODECS, imageTypes } from '../src/imaging/image-types.js';
import type { Raster } from '../src/imaging/raster.js';
import { ICC_TARGETS } from '../src/slides/colour.js';
import type { Content } from './caching.js';
import { choice } from './parameters.js';
import { media } from './route.js';

export const IMAGES = media(...CODECS.map((codec) => imageTypes[codec].mediaType));

export const PIXELS = { ...IMAGES, ...media('application/octet-stream') };

export const imageFormat = choice([...CODECS, 'raw'] as const);

export const colourQuery = z.object({ icc: choice(ICC_TARGETS).optional() });

/** Pixels as an image file, or as `raw`: 8-bit RGB, row by row, with the size in headers. */
export async function imageContent(
  raster: Raster,
  format: (typeof CODECS)[number] | 'raw',
): Promise<Content> {
  if (format !== 'raw')
    return { mediaType: imageTypes[format].mediaType, bytes: await encodeImage(raster, format) };
  const headers = { 'Image-Width': raster.width, 'Image-Height': raster.height };
  return { mediaType: 'application/octet-stream', bytes: raster.data, headers };
}

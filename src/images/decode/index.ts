import type { Size } from '../../../indexer/pyramid.js';
import type { Raster } from '../../imaging/raster.js';
import { type GreyImage, lumaOf } from './grey.js';
import { type Intensity, intensityOf } from './intensity.js';
import { decodeSamples } from './samples.js';

export { HISTOGRAM_BINS } from './intensity.js';

/** Its size is that of the upright image, once turned as Exif asks. */
export interface ImageFigures extends Size, Intensity {
  /** In the file, alpha included. A palette counts as the colours in it. */
  channels: number;
  bits: 8 | 16;
}

/** An image file's upright grey pixels. Throws InputError, calling it `name`, if it can't be read. */
export async function decodeGrey(bytes: Uint8Array, name: string): Promise<GreyImage & { channels: number }> {
  const image = await decodeSamples(bytes, name);
  return image.data.length === image.width * image.height ? image : { ...image, data: lumaOf(image.data) };
}

/** An image file's figures, as plain JSON, and the pixels that they come from. Throws as `decodeGrey` does. */
export async function measureImage(
  bytes: Uint8Array,
  name: string,
): Promise<{ figures: ImageFigures; grey: GreyImage }> {
  const grey = await decodeGrey(bytes, name);
  const { width, height, channels, data } = grey;
  const bits = data instanceof Uint16Array ? 16 : 8;
  return { figures: { width, height, channels, bits, ...intensityOf(grey) }, grey };
}

/** An image file's upright pixels as 8-bit RGB, which is what models take. Throws as `decodeGrey` does. */
export async function decodeColours(bytes: Uint8Array, name: string): Promise<Raster> {
  const { width, height, data } = await decodeSamples(bytes, name);
  const narrow = data instanceof Uint8Array ? data : new Uint8Array(data.length);
  if (narrow !== data) for (let at = 0; at < data.length; at++) narrow[at] = data[at]! / 257 + 0.5;
  if (narrow.length > width * height) return { width, height, data: narrow };
  const rgb = new Uint8Array(3 * narrow.length);
  for (let at = 0; at < narrow.length; at++) rgb[3 * at] = rgb[3 * at + 1] = rgb[3 * at + 2] = narrow[at]!;
  return { width, height, data: rgb };
}

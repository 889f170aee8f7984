import type { Size } from '../../../indexer/pyramid.js';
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

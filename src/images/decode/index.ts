import type { Size } from '../../../indexer/pyramid.js';
import type { Raster } from '../../imaging/raster.js';
import { type GreyImage, lumaOf } from './grey.js';
import { type Intensity, intensityOf } from './intensity.js';
import { type Samples, withSamples } from './samples.js';

/** Its size is that of the upright image, once turned as Exif asks. */
interface ImageFigures extends Size, Intensity {
  /** In the file, alpha included. A palette counts as the colours in it. */
  channels: number;
  bits: 8 | 16;
}

/** Lends `use` an image file's upright grey pixels, as `withSamples` does. */
export function withGrey<T>(bytes: Uint8Array, name: string, use: (grey: Samples) => T): Promise<T> {
  return withSamples(bytes, name, (image) =>
    use(image.data.length === image.width * image.height ? image : { ...image, data: lumaOf(image.data) }),
  );
}

/** An image file's figures, as plain JSON. `alsoUse` is lent the pixels, so that they are decoded once. */
export function measureImage(
  bytes: Uint8Array,
  name: string,
  alsoUse?: (grey: GreyImage) => void,
): Promise<{ figures: ImageFigures }> {
  return withGrey(bytes, name, (grey) => {
    alsoUse?.(grey);
    const { width, height, channels, data } = grey;
    const bits = data instanceof Uint16Array ? 16 : 8;
    return { figures: { width, height, channels, bits, ...intensityOf(grey) } };
  });
}

/** An image file's upright pixels as 8-bit RGB, which is what models take. */
export const decodeColours = (bytes: Uint8Array, name: string): Promise<Raster> =>
  withSamples(bytes, name, toRaster);

function toRaster({ width, height, data }: Samples): Raster {
  const narrow = data instanceof Uint8Array ? data : new Uint8Array(data.length);
  if (narrow !== data) for (let at = 0; at < data.length; at++) narrow[at] = data[at]! / 257 + 0.5;
  if (narrow.length > width * height) return { width, height, data: narrow };
  const rgb = new Uint8Array(3 * narrow.length);
  for (let at = 0; at < narrow.length; at++) rgb[3 * at] = rgb[3 * at + 1] = rgb[3 * at + 2] = narrow[at]!;
  return { width, height, data: rgb };
}

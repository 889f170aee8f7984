import type { FeatureSetDetails } from '../../features/details.js';
import type { GreyImage } from '../decode/grey.js';
import { resizeBicubic } from './bicubic.js';

export const PIXELS_SIDE = 150;

/** The feature set that gets the built-in vectors where no other is named. */
export const PIXELS_SET = 'pixels';

/** The built-in model of image sets: the grey image itself, scaled to a square. */
export const pixelSettings = (side = PIXELS_SIDE): FeatureSetDetails => ({
  dimension: side * side,
  model: 'grey-pixels-v1',
  patchSize: side,
  mpp: null,
  preprocessing: { patches: 'images', resize: 'bicubic' },
});

const BYTE_SHARES = Float32Array.from({ length: 256 }, (_, level) => level / 255);

/** Row by row, from 0 for black to 1 for the white of the image's bits. */
export function pixelVector(image: GreyImage, side = PIXELS_SIDE): Float32Array {
  const { data } = resizeBicubic(image, { width: side, height: side });
  const white = 256 ** data.BYTES_PER_ELEMENT - 1;
  const vector = new Float32Array(data.length);
  if (white === 255) for (let at = 0; at < data.length; at++) vector[at] = BYTE_SHARES[data[at]!]!;
  else for (let at = 0; at < data.length; at++) vector[at] = data[at]! / white;
  return vector;
}

import type { Size } from '../../../indexer/pyramid.js';
import { formatCount, InputError, messageOf } from '../../../storage/errors.js';
import { decodeGreyJpeg } from '../../formats/jpeg/decode-grey.js';
import { readJpegHeader } from '../../formats/jpeg/header.js';
import { isUpright } from '../../formats/jpeg/orientation.js';
import { MalformedError } from '../../formats/malformed.js';
import { codecOf, isTiff } from '../../imaging/image-types.js';
import { withSharp } from '../../imaging/sharp.js';

/** An image is decoded whole, on every core at once. */
export const MAX_IMAGE_PIXELS = 2 ** 27;

/** An upright image without its alpha: grey, or red, green and blue, as the length of `data` tells. */
export interface Samples extends Size {
  data: Uint8Array | Uint16Array;
  /** In the file, alpha included. A palette counts as the colours in it. */
  channels: number;
}

/** What libjpeg remarks on in files whose pixels are all there. */
const HARMLESS = /extraneous bytes before marker|Invalid SOS parameters|unknown JFIF revision/i;

/**
 * Lends `use` the first image of any file that sets take; it must not keep the samples. An embedded profile is not
 * applied. Throws InputError, calling the file `name`, if it can't be read.
 */
export async function withSamples<T>(
  bytes: Uint8Array,
  name: string,
  use: (image: Samples) => T,
): Promise<T> {
  return use(decodePlainJpeg(bytes) ?? (await decodeAny(bytes, name)));
}

async function decodeAny(bytes: Uint8Array, name: string): Promise<Samples> {
  if (bytes.length === 0) throw new InputError(`${name} is empty. Copy it again.`);
  const codec = codecOf(bytes);
  if (!codec && !isTiff(bytes))
    throw new InputError(`${name} is not a JPEG, PNG, TIFF or WebP image. Convert it to one of those.`);
  try {
    // To libjpeg, data that it can't decode are only worth a warning.
    return await decode(bytes, name, codec === 'jpeg' ? 'warning' : 'error').catch((error: unknown) => {
      if (HARMLESS.test(messageOf(error))) return decode(bytes, name, 'error');
      throw error;
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = messageOf(error).trim().split('\n')[0]!;
    throw new InputError(`${name} can't be decoded: "${cause}". Copy it again, or save it as PNG.`);
  }
}

/** Radiographs are mostly grey JPEGs, which our kernel decodes in half the time that a call into sharp takes. */
function decodePlainJpeg(bytes: Uint8Array): Samples | undefined {
  try {
    const header = readJpegHeader(bytes);
    const { width, height, sampling } = header;
    const data = width * height <= MAX_IMAGE_PIXELS && isUpright(bytes) && decodeGreyJpeg(bytes, header);
    return data ? { width, height, channels: sampling.length, data } : undefined;
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}

function decode(bytes: Uint8Array, name: string, failOn: 'warning' | 'error'): Promise<Samples> {
  return withSharp(async (sharp) => {
    const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false, autoOrient: true, failOn });
    const { width, height, channels, depth } = await image.metadata();
    if (width * height > MAX_IMAGE_PIXELS) {
      throw new InputError(
        `${name} has ${formatCount(width)} × ${formatCount(height)} pixels, and an image of a set may have ` +
          `${formatCount(MAX_IMAGE_PIXELS)}. Store it as a slide, with \`tilehouse ingest\`.`,
      );
    }
    if (depth !== 'uchar' && depth !== 'ushort')
      throw new InputError(`${name} has samples of type ${depth}. Convert it to 8 or 16 unsigned bits.`);
    const wide = depth === 'ushort';
    const space = channels < 3 ? (wide ? 'grey16' : 'b-w') : wide ? 'rgb16' : 'srgb';
    const { data, info } = await image
      .removeAlpha()
      .toColourspace(space)
      .raw({ depth })
      .toBuffer({ resolveWithObject: true });
    const samples = wide ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data;
    return { width: info.width, height: info.height, channels, data: samples };
  });
}

import { joinFragments } from '../../../formats/dicom/frames.js';
import type { Instance } from '../../../formats/dicom/instance.js';
import { JpegCompleter } from '../../../formats/jpeg/complete.js';
import { decodeJpeg2000 } from '../../../formats/jpeg2000/decode.js';
import { asMalformed } from '../../../formats/malformed.js';
import { type Samples, ycbcrToRgb } from '../../../formats/samples.js';
import { decodeImage } from '../../../imaging/decode.js';
import type { Raster } from '../../../imaging/raster.js';

type Codec = 'none' | 'jpeg' | 'jpeg2000' | 'lossless jpeg2000';

/** By transfer syntax (PS3.6, annex A). Those from 201 on are high-throughput JPEG 2000. */
const CODECS: Record<string, Codec> = {
  '1.2.840.10008.1.2': 'none',
  '1.2.840.10008.1.2.1': 'none',
  '1.2.840.10008.1.2.4.50': 'jpeg',
  '1.2.840.10008.1.2.4.51': 'jpeg',
  '1.2.840.10008.1.2.4.90': 'lossless jpeg2000',
  '1.2.840.10008.1.2.4.91': 'jpeg2000',
  '1.2.840.10008.1.2.4.201': 'lossless jpeg2000',
  '1.2.840.10008.1.2.4.202': 'lossless jpeg2000',
  '1.2.840.10008.1.2.4.203': 'jpeg2000',
};

export function codecOf({ transferSyntax, encapsulated }: Instance): Codec | undefined {
  const codec = CODECS[transferSyntax];
  return (codec === 'none') === encapsulated ? undefined : codec;
}

export function isLossless(instance: Instance): boolean {
  const codec = codecOf(instance);
  return codec === 'jpeg2000' ? instance.neverLossy : codec !== 'jpeg';
}

export const completerFor = ({ photometric, frame }: Instance): JpegCompleter =>
  new JpegCompleter({ taggedRgb: photometric === 'RGB', cell: frame });

/** The pixels of a frame, from its bytes as they lie in the file. Throws MalformedError. */
export async function decodeFrame(instance: Instance, bytes: Buffer): Promise<Raster> {
  const { photometric, frame } = instance;
  const codec = codecOf(instance);
  const inverted = photometric === 'MONOCHROME1';
  if (codec === 'none') return toRaster(uncompressedSamples(instance, bytes), inverted);
  const image = joinFragments(bytes, 0);
  if (codec !== 'jpeg') {
    const ycbcr = photometric.startsWith('YBR_FULL') ? 'likely' : undefined;
    return toRaster(await decodeJpeg2000(image, { cell: frame, ycbcr }), inverted);
  }
  const jpeg = completerFor(instance);
  const file = jpeg.complete(Buffer.concat([Buffer.alloc(jpeg.headroom), image]), { width: 1, height: 1 });
  return toRaster({ ...(await decodeImage(file).catch(asMalformed)), channels: 3 }, inverted);
}

function uncompressedSamples(
  { frame, samples: channels, planar, photometric }: Instance,
  bytes: Buffer,
): Samples {
  const pixels = frame.width * frame.height;
  const subsampled = photometric === 'YBR_FULL_422';
  const samples = {
    ...frame,
    channels,
    data: subsampled || planar ? Buffer.allocUnsafe(pixels * channels) : bytes,
  };
  for (let pixel = 0; samples.data !== bytes && pixel < pixels; pixel++) {
    for (let channel = 0; channel < channels; channel++) {
      // Two subsampled pixels are Y, Y, Cb, Cr.
      const from = subsampled
        ? (pixel >> 1) * 4 + (channel ? channel + 1 : pixel & 1)
        : channel * pixels + pixel;
      samples.data[pixel * channels + channel] = bytes[from]!;
    }
  }
  if (photometric.startsWith('YBR_FULL')) ycbcrToRgb(samples);
  return samples;
}

function toRaster({ width, height, channels, data }: Samples, inverted: boolean): Raster {
  if (channels === 3 && !inverted) return { width, height, data };
  const rgb = Buffer.allocUnsafe(width * height * 3);
  for (let at = 0; at < rgb.length; at++) {
    const sample = data[Math.floor(at / 3) * channels + (channels < 3 ? 0 : at % 3)]!;
    rgb[at] = inverted ? 255 - sample : sample;
  }
  return { width, height, data: rgb };
}

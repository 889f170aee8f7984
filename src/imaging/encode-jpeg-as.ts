import { flatJpeg } from '../formats/jpeg/flat.js';
import { type JpegHeader, Marker } from '../formats/jpeg/header.js';
import { encodeSegment, segmentsOf } from '../formats/jpeg/segments.js';
import { encodeFaithfulJpeg } from './encode-jpeg.js';
import type { Raster, Rgb } from './raster.js';
import { withSharp } from './sharp.js';

export type JpegColour = JpegHeader['colour'];

const QUALITY = 95;
/** Decoders know RGB by its components' names. */
const RGB_IDS = [...Buffer.from('RGB')];

export function channelOf({ data }: Raster, channel: number): Buffer {
  const samples = Buffer.allocUnsafe(data.length / 3);
  for (let at = 0; at < samples.length; at++) samples[at] = data[3 * at + channel]!;
  return samples;
}

function encodeChannel(raster: Raster, channel: number): Promise<Buffer> {
  const raw = { width: raster.width, height: raster.height, channels: 1 } as const;
  return withSharp((sharp) =>
    sharp(channelOf(raster, channel), { raw })
      .toColourspace('b-w')
      .jpeg({ quality: QUALITY, optimiseCoding: false })
      .toBuffer(),
  );
}

/** Our encoders all turn RGB into YCbCr, so each channel is coded as grey, with the same tables, and is one scan. */
async function encodeRgb(raster: Raster): Promise<Buffer> {
  const channels = await Promise.all(RGB_IDS.map((_, channel) => encodeChannel(raster, channel)));
  const first = channels[0]!;
  const { width, height } = raster;
  const frame = [8, height >> 8, height & 255, width >> 8, width & 255, 3];
  return Buffer.concat([
    first.subarray(0, 2),
    encodeSegment(Marker.adobe, [...Buffer.from('Adobe'), 0, 100, 0, 0, 0, 0, 0]),
    ...segmentsOf(first)
      .filter(({ marker }) => marker === Marker.quantizationTables || marker === Marker.huffmanTables)
      .map(({ start, end }) => first.subarray(start, end)),
    encodeSegment(Marker.baseline, [...frame, ...RGB_IDS.flatMap((id) => [id, 0x11, 0])]),
    ...channels.flatMap((jpeg, channel) => [
      encodeSegment(Marker.startOfScan, [1, RGB_IDS[channel]!, 0, 0, 63, 0]),
      jpeg.subarray(segmentsOf(jpeg).at(-1)!.end, -2),
    ]),
    first.subarray(-2),
  ]);
}

/** A baseline JPEG in a given colour space, for containers that state one for all their tiles. */
export async function encodeJpegAs(raster: Raster, colour: JpegColour): Promise<Buffer> {
  const { data } = raster;
  if (Buffer.compare(data.subarray(3), data.subarray(0, -3)) === 0) {
    const sampling = colour === 'grey' ? [0x11] : [0x11, 0x11, 0x11];
    return flatJpeg(raster, { colour, sampling }, [...data.subarray(0, 3)] as Rgb);
  }
  if (colour === 'ycbcr') return encodeFaithfulJpeg(raster);
  return colour === 'rgb' ? encodeRgb(raster) : encodeChannel(raster, 1);
}

import { LRUCache } from 'lru-cache';
import type { WebpOptions } from 'sharp';
import { decodeImage } from './decode.js';
import { encodeFaithfulJpeg } from './encode-jpeg.js';
import { encodePng } from './encode-png.js';
import { isFaithful } from './fidelity.js';
import type { Codec } from './image-types.js';
import type { Raster } from './raster.js';
import { withSharp } from './sharp.js';

export interface TileCoding {
  codec: Codec;
  lossless: boolean;
}

/** Lossy WebP halves the colour's resolution, which no quality makes up for in fine detail. */
const WEBP_ATTEMPTS: WebpOptions[] = [
  { quality: 95, effort: 1 },
  { nearLossless: true, quality: 60, effort: 1 },
];

async function encodeWebp(raster: Raster, lossless: boolean): Promise<Buffer> {
  const { data, width, height } = raster;
  const encode = (options: WebpOptions): Promise<Buffer> =>
    withSharp((sharp) =>
      sharp(data, { raw: { width, height, channels: 3 }, limitInputPixels: false })
        .webp(options)
        .toBuffer(),
    );
  for (const options of lossless ? [] : WEBP_ATTEMPTS) {
    const bytes = await encode(options);
    if (isFaithful(raster, await decodeImage(bytes))) return bytes;
  }
  return encode({ lossless: true, quality: 25, effort: 1 });
}

const encoders: Record<Codec, (raster: Raster, lossless: boolean) => Buffer | Promise<Buffer>> = {
  jpeg: encodeFaithfulJpeg,
  png: (raster) => encodePng(raster),
  webp: encodeWebp,
};

const uniformTiles = new LRUCache<string, Buffer>({
  maxSize: 2 ** 24,
  sizeCalculation: (bytes) => bytes.length,
});

/** A tile to store: exact if `lossless`, and otherwise within 40 dB PSNR. One of a single colour is encoded once. */
export async function encodeTile(raster: Raster, { codec, lossless }: TileCoding): Promise<Buffer> {
  const { data, width, height } = raster;
  if (Buffer.compare(data.subarray(3), data.subarray(0, -3)) !== 0) return encoders[codec](raster, lossless);
  const key = [codec, lossless, width, height, ...data.subarray(0, 3)].join();
  const bytes = uniformTiles.get(key) ?? (await encoders[codec](raster, lossless));
  uniformTiles.set(key, bytes);
  return bytes;
}

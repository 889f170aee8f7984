import { deflateSync } from 'node:zlib';
import { wholeOf } from '../../../indexer/pyramid.js';
import { crc32 } from '../../../storage/checksum.js';
import { formatCount, LimitError } from '../../../storage/errors.js';
import { encodeImage } from '../../imaging/encode.js';
import { LIMITS } from '../../limits.js';
import { readIccProfile } from '../colour.js';
import { readPixels } from '../pixels.js';
import { tiledLevel } from '../stored-slide.js';
import type { Exporter } from './index.js';

const SIGNATURE_BYTES = 8;

/** Level 0 as one PNG, with the slide's scale and profile. */
export const write: Exporter = async (slide, file, { signal }) => {
  const level = tiledLevel(slide, 0);
  const { width, height } = level.geometry;
  if (width * height > LIMITS.regionPixels) {
    throw new LimitError(
      `Slide "${slide.manifest.id}" has ${width} × ${height} pixels, over the ${formatCount(LIMITS.regionPixels)} ` +
        'that a PNG may have. Export it as .tiff, or ask for a region or thumbnail.',
    );
  }
  const raster = await readPixels(level, wholeOf(level.geometry));
  signal?.throwIfAborted();
  // sharp's own chunks include a made-up resolution, and it can't attach a profile without applying it.
  const [header, ...rest] = chunksOf(await encodeImage(raster, 'png'));
  const parts = [header!];
  const profile = await readIccProfile(slide);
  if (profile) parts.push(encodeChunk('iCCP', Buffer.from('ICC profile\0\0'), deflateSync(profile)));
  const pixelsPerMetre = Math.round(1e6 / (slide.manifest.details.micronsPerPixel ?? Infinity));
  if (pixelsPerMetre > 0 && pixelsPerMetre < 2 ** 31)
    parts.push(encodeChunk('pHYs', uint32(pixelsPerMetre), uint32(pixelsPerMetre), Uint8Array.of(1)));
  const png = Buffer.concat([...parts, ...rest.filter((chunk) => chunk.toString('latin1', 4, 8) !== 'pHYs')]);
  signal?.throwIfAborted();
  await file.write(png);
  return { bytes: png.length, levels: [{ imageLevel: 0, width, height, copied: false }] };
};

/** The first comes with the file's signature. */
function chunksOf(png: Buffer): Buffer[] {
  const chunks: Buffer[] = [];
  for (let start = 0, at = SIGNATURE_BYTES; at < png.length; start = at) {
    at += 12 + png.readUInt32BE(at);
    chunks.push(png.subarray(start, at));
  }
  return chunks;
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function encodeChunk(type: string, ...content: Uint8Array[]): Buffer {
  const body = Buffer.concat([Buffer.from(type), ...content]);
  return Buffer.concat([uint32(body.length - 4), body, uint32(crc32(body))]);
}

import { deflateSync } from 'node:zlib';
import { wholeOf } from '../../../indexer/pyramid.js';
import { formatCount, LimitError } from '../../../storage/errors.js';
import { encodePng } from '../../imaging/encode-png.js';
import { LIMITS } from '../../limits.js';
import { readIccProfile } from '../colour.js';
import { readPixels } from '../pixels.js';
import { tiledLevel } from '../stored-slide.js';
import type { Exporter } from './index.js';

const METRE = 1;

/** Level 0 as one PNG, with the slide's scale and profile. */
export const write: Exporter = async (slide, file, { signal, onProgress }) => {
  const level = tiledLevel(slide, 0);
  const { width, height } = level.geometry;
  if (width * height > LIMITS.regionPixels) {
    throw new LimitError(
      `Slide "${slide.manifest.id}" has ${width} × ${height} pixels, over the ${formatCount(LIMITS.regionPixels)} ` +
        'that a PNG may have. Export it as .tiff, or ask for a region or thumbnail.',
    );
  }
  const chunks: Record<string, Uint8Array> = {};
  const profile = await readIccProfile(slide);
  if (profile) chunks['iCCP'] = Buffer.concat([Buffer.from('ICC profile\0\0'), deflateSync(profile)]);
  const pixelsPerMetre = Math.round(1e6 / (slide.manifest.details.micronsPerPixel ?? Infinity));
  if (pixelsPerMetre > 0 && pixelsPerMetre < 2 ** 31) {
    const scale = (chunks['pHYs'] = Buffer.alloc(9, METRE));
    for (const at of [0, 4]) scale.writeUInt32BE(pixelsPerMetre, at);
  }
  const raster = await readPixels(level, wholeOf(level.geometry));
  signal?.throwIfAborted();
  const png = await encodePng(raster, chunks);
  signal?.throwIfAborted();
  await file.write(png);
  onProgress?.(1);
  return { bytes: png.length, levels: [{ imageLevel: 0, width, height, copied: false }] };
};

import type { LevelGeometry, Size } from '../../indexer/pyramid.js';
import type { Raster } from '../../src/imaging/raster.js';
import { type ColourOptions, inColours } from '../../src/slides/colour.js';
import { blockSide, CACHED_TILE_PIXELS, readPixels } from '../../src/slides/pixels.js';
import { type StoredSlide, tiledLevel } from '../../src/slides/stored-slide.js';
import type { Channel, ZarrImage } from './image.js';

const window = { min: 0, max: 255, start: 0, end: 255 };
const RGB: Channel[] = [
  { label: 'Red', color: 'FF0000', window },
  { label: 'Green', color: '00FF00', window },
  { label: 'Blue', color: '0000FF', window },
];

/** A slide's stored levels as (c, y, x) arrays. A chunk holds all three channels, which so share one decoding. */
export function slideImage(slide: StoredSlide, colours: ColourOptions): ZarrImage {
  const { levels, micronsPerPixel } = slide.manifest.details;
  const space = { type: 'space' as const, ...(micronsPerPixel ? { unit: 'micrometer' } : {}) };
  return {
    name: slide.manifest.id,
    dtype: '|u1',
    axes: [
      { name: 'c', type: 'channel' },
      { name: 'y', ...space },
      { name: 'x', ...space },
    ],
    channels: RGB,
    arrays: levels.map((level, number) => {
      const { width, height } = chunkSize(level);
      const pixelSize = (micronsPerPixel || 1) * level.downsample;
      return {
        shape: [3, level.height, level.width],
        chunks: [3, height, width],
        scale: [1, pixelSize, pixelSize],
        async readChunk([, row, column]) {
          const area = { x: column! * width, y: row! * height, width, height };
          return planesOf(await inColours(slide, await readPixels(tiledLevel(slide, number), area), colours));
        },
      };
    }),
  };
}

/** A block of whole tiles or, where tiles are large enough to be kept decoded, a part of one. Neither decodes a tile twice. */
function chunkSize(level: LevelGeometry): Size {
  const { cellWidth, cellHeight } = level;
  const side = Math.sqrt(CACHED_TILE_PIXELS);
  const cells = blockSide(level, CACHED_TILE_PIXELS);
  const [width, height] =
    cellWidth * cellHeight > CACHED_TILE_PIXELS ? [side, side] : [cells * cellWidth, cells * cellHeight];
  return { width: Math.min(width, level.width), height: Math.min(height, level.height) };
}

function planesOf({ data, width, height }: Raster): Uint8Array {
  const count = width * height;
  const planes = Buffer.allocUnsafe(3 * count);
  for (let pixel = 0, at = 0; pixel < count; pixel++) {
    planes[pixel] = data[at++]!;
    planes[count + pixel] = data[at++]!;
    planes[2 * count + pixel] = data[at++]!;
  }
  return planes;
}

// Small slides written by libvips, so that our reader is tested on someone else's files.
import { join } from 'node:path';
import sharp from 'sharp';
import { temporaryFolder } from './workspace.js';

/** Smooth colour waves in which every tile differs, and every `seed`. */
export function wavePixels(width, height, seed = 0) {
  const data = Buffer.alloc(width * height * 3);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      data[at++] = 170 + 60 * Math.sin(x / 37 + seed);
      data[at++] = 100 + 70 * Math.sin(y / 29 + 2 * seed);
      data[at++] = 160 + 60 * Math.sin((x + y) / 83);
    }
  }
  return data;
}

/** Writes a tiled JPEG TIFF and gives its path. `tiff` overrides sharp's TIFF options. */
export async function makeSlide({
  name = 'slide.tif',
  folder = temporaryFolder(),
  width = 700,
  height = 500,
  tileSize = 64,
  seed = 0,
  pixels = wavePixels(width, height, seed),
  tiff = {},
} = {}) {
  const path = join(folder, name);
  await sharp(pixels, { raw: { width, height, channels: 3 } })
    .tiff({
      tile: true,
      tileWidth: tileSize,
      tileHeight: tileSize,
      compression: 'jpeg',
      quality: 85,
      ...tiff,
    })
    .toFile(path);
  return path;
}

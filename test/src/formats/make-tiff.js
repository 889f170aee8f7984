// TIFF files put together byte by byte, so that a test decides every tile and field.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { temporaryFolder } from '../../support/workspace.js';

/** The same numbers from 0 up to `limit` for the same seed. */
export function seededRandom(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

export function noisePixels(width, height, seed = 1) {
  const random = seededRandom(seed);
  return Buffer.alloc(width * height * 3).map(() => random(256));
}

export const noiseImage = (side, seed) =>
  sharp(noisePixels(side, side, seed), { raw: { width: side, height: side, channels: 3 } });

export const noiseJpeg = (seed, side = 64) =>
  noiseImage(side, seed).jpeg({ optimiseCoding: false }).toBuffer();

/** A one-level TIFF of two by two JPEG tiles. `fields` overrides numbers by tag. */
export function tiffBytes(tiles, { side = 64, description = 'a test slide', fields = {} } = {}) {
  const parts = [Buffer.from('49492a0008000000', 'hex'), Buffer.alloc(200)];
  const add = (bytes) => {
    parts.push(bytes);
    return Buffer.concat(parts).length - bytes.length;
  };
  const longs = (values) => Buffer.from(Uint32Array.from(values).buffer);
  const numbers = {
    256: 2 * side,
    257: 2 * side,
    258: 8,
    259: 7,
    262: 6,
    277: 3,
    322: side,
    323: side,
    ...fields,
  };
  const entries = [
    ...Object.entries(numbers).map(([tag, value]) => [Number(tag), 4, 1, value]),
    [270, 2, description.length + 1, add(Buffer.from(`${description}\0`, 'latin1'))],
    [325, 4, 4, add(longs(tiles.map((tile) => tile.length)))],
    [324, 4, 4, add(longs(tiles.map(add)))],
  ].sort(([a], [b]) => a - b);
  parts[1].writeUInt16LE(entries.length);
  entries.forEach(([tag, type, count, value], at) =>
    parts[1].set(longs([tag + (type << 16), count, value]), 2 + 12 * at),
  );
  return Buffer.concat(parts);
}

export function saved(bytes, name = 'slide.svs') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

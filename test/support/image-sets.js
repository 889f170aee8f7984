import sharp from 'sharp';
import { folderOf } from './workspace.js';

/** A PNG of one grey level. */
export const greyPng = (level, width = 8, height = 6) =>
  sharp(Buffer.alloc(width * height, level), { raw: { width, height, channels: 1 } })
    .toColourspace('b-w')
    .png()
    .toBuffer();

/** For each path an image, and no two alike. */
export const imagesAt = async (paths) =>
  Object.fromEntries(
    await Promise.all(paths.map(async (path, at) => [path, await greyPng(at % 256, 8 + (at >> 8))])),
  );

export const imageFolder = async (paths, otherFiles = {}) =>
  folderOf({ ...(await imagesAt(paths)), ...otherFiles });

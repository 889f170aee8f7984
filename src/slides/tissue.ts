import { deflateSync, inflateSync } from 'node:zlib';
import { fitInside, wholeOf } from '../../indexer/pyramid.js';
import { findTissue, type TissueMask } from '../../indexer/tissue-mask.js';
import type { Backend } from '../../storage/backend.js';
import { filesWithRole, type Manifest, readStoredFileSync } from '../../storage/manifest.js';
import { readScaled, type TiledLevel } from './pixels.js';

export const MASK_ROLE = 'mask';

/** The overview is the coarsest level of at least this size, scaled down to at most twice it. */
const OVERVIEW_SIDE = 900;

export async function maskFromOverview(levels: readonly TiledLevel[]): Promise<TissueMask> {
  const overview =
    levels.findLast(({ geometry }) => Math.max(geometry.width, geometry.height) >= OVERVIEW_SIDE) ??
    levels[0]!;
  const size = fitInside(overview.geometry, { width: 2 * OVERVIEW_SIDE, height: 2 * OVERVIEW_SIDE });
  return findTissue((await readScaled(overview, wholeOf(overview.geometry), size)).data, size);
}

/** Width and height as little-endian 32-bit integers, then the pixels as a zlib stream. */
export function encodeMask({ width, height, data }: TissueMask): Buffer {
  const size = Buffer.alloc(8);
  size.writeUInt32LE(width, 0);
  size.writeUInt32LE(height, 4);
  return Buffer.concat([size, deflateSync(data, { level: 1 })]);
}

export function readMaskSync(backend: Backend, slide: Manifest): TissueMask {
  const bytes = readStoredFileSync(backend, filesWithRole(slide, MASK_ROLE)[0]!);
  const [width, height] = [bytes.readUInt32LE(0), bytes.readUInt32LE(4)];
  return { width, height, data: inflateSync(bytes.subarray(8), { chunkSize: width * height + 64 }) };
}

import type { Rect, Size } from '../../../../indexer/pyramid.js';
import { crop, paste, type Raster, type Rgb } from '../../../imaging/raster.js';

/** Premultiplied ARGB from a place in level-0 pixels, as `openslide_read_region` gives it. */
type ReadArgb = (x: number, y: number, size: Size) => Uint32Array;

/** OpenSlide cuts anything over 4096 pixels a side into parts, each with an offset of its own. */
const PIECE_SIDE = 2048;

/** Pixels read on each side, in which the error of starting to undo an offset dies away. */
const MARGIN = 6;

/** Pixman, which paints for OpenSlide, rounds bilinear weights down to this many steps. */
const WEIGHT_STEPS = 128;

/** It rounds a mixed sample down too. Making up for more than this would brighten flat colours. */
const TRUNCATED = 0.24;

export function overBackground(argb: Uint32Array, { width, height }: Size, [red, green, blue]: Rgb): Raster {
  const data = Buffer.allocUnsafe(width * height * 3);
  for (let from = 0, to = 0; to < data.length; from++, to += 3) {
    const pixel = argb[from]!;
    if (pixel >>> 24 === 255) {
      data[to] = pixel >>> 16;
      data[to + 1] = pixel >>> 8;
      data[to + 2] = pixel;
    } else {
      const clear = 1 - (pixel >>> 24) / 255;
      data[to] = Math.min(255, ((pixel >>> 16) & 255) + red * clear + 0.5);
      data[to + 1] = Math.min(255, ((pixel >>> 8) & 255) + green * clear + 0.5);
      data[to + 2] = Math.min(255, (pixel & 255) + blue * clear + 0.5);
    }
  }
  return { width, height, data };
}

interface LevelAccess {
  read: ReadArgb;
  downsample: number;
  background: Rgb;
  /** Whether OpenSlide rounds a position down to a pixel of the level, as it does for Leica, or interpolates. */
  roundsDown: boolean;
}

/** A rectangle of a level's own pixels. */
export function readLevel(level: LevelAccess, area: Rect): Raster {
  if (area.width <= PIECE_SIDE && area.height <= PIECE_SIDE) return readPiece(level, area);
  const whole = {
    width: area.width,
    height: area.height,
    data: Buffer.allocUnsafe(area.width * area.height * 3),
  };
  for (let y = 0; y < area.height; y += PIECE_SIDE) {
    for (let x = 0; x < area.width; x += PIECE_SIDE) {
      const size = {
        width: Math.min(PIECE_SIDE, area.width - x),
        height: Math.min(PIECE_SIDE, area.height - y),
      };
      paste(whole, readPiece(level, { x: area.x + x, y: area.y + y, ...size }), { x, y, ...size });
    }
  }
  return whole;
}

/**
 * OpenSlide takes positions in whole level-0 pixels. With a downsample such as 4.0001 those fall between the level's
 * pixels, and it mixes each pixel with its neighbour, by another share in every block. That share is known, and undone.
 */
function readPiece({ read, downsample, background, roundsDown }: LevelAccess, area: Rect): Raster {
  if (roundsDown || Number.isInteger(downsample)) {
    const [x, y] = [area.x, area.y].map((at) => Math.ceil(at * downsample + (roundsDown && at ? 1e-6 : 0)));
    return overBackground(read(x!, y!, area), area, background);
  }
  const [left, top] = [Math.max(0, area.x - MARGIN), Math.max(0, area.y - MARGIN)];
  const [x, y] = [Math.round(left * downsample), Math.round(top * downsample)];
  const inner = { ...area, x: area.x - left, y: area.y - top };
  const size = { width: inner.x + area.width + MARGIN, height: inner.y + area.height + MARGIN };
  const argb = read(x, y, size);
  const bytes = new Uint8ClampedArray(argb.buffer, argb.byteOffset, size.width * size.height * 4);
  const rowBytes = size.width * 4;
  const shareX = Math.floor((x / downsample - left) * WEIGHT_STEPS) / WEIGHT_STEPS;
  const shareY = Math.floor((y / downsample - top) * WEIGHT_STEPS) / WEIGHT_STEPS;
  for (let row = 0; row < bytes.length; row += rowBytes)
    unmix(bytes.subarray(row, row + rowBytes), 4, shareX, TRUNCATED);
  unmix(bytes, rowBytes, shareY, shareX === 0 ? TRUNCATED : 0);
  return crop(overBackground(argb, size, background), inner);
}

/** Solves mixed[i] + lost = (1 − |s|)·pixel[i] + |s|·pixel[i ± step] in place. With |s| ≤ ½, errors don't grow. */
function unmix(bytes: Uint8ClampedArray, step: number, signedShare: number, lost: number): void {
  const share = Math.abs(signedShare);
  const gain = 1 / (1 - share);
  if (signedShare < 0) {
    for (let at = step; at < bytes.length; at++)
      bytes[at] = (bytes[at]! + lost - share * bytes[at - step]!) * gain;
  } else if (signedShare > 0) {
    for (let at = bytes.length - step - 1; at >= 0; at--)
      bytes[at] = (bytes[at]! + lost - share * bytes[at + step]!) * gain;
  }
}

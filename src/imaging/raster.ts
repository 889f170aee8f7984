import { intersect, type Rect, type Size, wholeOf } from '../../indexer/pyramid.js';

/** 8-bit RGB pixels, row by row, with no padding. */
export interface Raster extends Size {
  data: Uint8Array;
}

export type Rgb = [red: number, green: number, blue: number];

export const WHITE: Rgb = [255, 255, 255];

export function filledRaster({ width, height }: Size, colour: Rgb): Raster {
  const isGrey = colour[0] === colour[1] && colour[1] === colour[2];
  return {
    width,
    height,
    data: Buffer.alloc(width * height * 3, isGrey ? colour[0] : Uint8Array.from(colour)),
  };
}

/** Copies the top-left `place.width` × `place.height` of `source` to `place` in `target`, as far as it fits. */
export function paste(target: Raster, source: Raster, place: Rect): void {
  const available = {
    ...place,
    width: Math.min(place.width, source.width),
    height: Math.min(place.height, source.height),
  };
  const { x, y, width, height } = intersect(available, wholeOf(target));
  if (width === 0) return;
  const { buffer, byteOffset } = source.data;
  for (let row = y; row < y + height; row++) {
    const from = ((row - place.y) * source.width + (x - place.x)) * 3;
    // A Buffer's subarray takes longer to make than a short row does to copy.
    target.data.set(new Uint8Array(buffer, byteOffset + from, width * 3), (row * target.width + x) * 3);
  }
}

/** The part of `source` under `area`, which must lie inside it. */
export function crop(source: Raster, area: Rect): Raster {
  if (area.width === source.width && area.height === source.height) return source;
  const part = {
    width: area.width,
    height: area.height,
    data: Buffer.allocUnsafe(area.width * area.height * 3),
  };
  paste(part, source, { x: -area.x, y: -area.y, width: source.width, height: source.height });
  return part;
}

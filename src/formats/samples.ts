import type { Size } from '../../indexer/pyramid.js';

/** 8-bit samples, pixel by pixel and row by row, whatever they stand for. */
export interface Samples extends Size {
  channels: number;
  data: Uint8Array;
}

/** Turns full-range YCbCr into RGB in place, by the equations of ITU-T T.871, section 7. */
export function ycbcrToRgb({ data, channels }: Samples): void {
  const clamped = new Uint8ClampedArray(data.buffer, data.byteOffset, data.length);
  for (let at = 0; at < data.length; at += channels) {
    const luma = data[at]!;
    const blue = data[at + 1]! - 128;
    const red = data[at + 2]! - 128;
    clamped[at] = luma + ((91_881 * red + 32_768) >> 16);
    clamped[at + 1] = luma + ((32_768 - 22_554 * blue - 46_802 * red) >> 16);
    clamped[at + 2] = luma + ((116_130 * blue + 32_768) >> 16);
  }
}

/** The RGB of grey or RGB samples, laid over white if an alpha channel follows them. */
export function overWhite({ data, channels, width, height }: Samples, premultiplied = false): Uint8Array {
  if (channels === 3) return data;
  const rgb = new Uint8ClampedArray(width * height * 3);
  const step = channels > 2 ? 1 : 0;
  for (let from = 0, to = 0; to < rgb.length; from += channels, to += 3) {
    const alpha = channels === 1 ? 255 : data[from + channels - 1]!;
    const weight = premultiplied ? 1 : alpha / 255;
    rgb[to] = data[from]! * weight + 255 - alpha;
    rgb[to + 1] = data[from + step]! * weight + 255 - alpha;
    rgb[to + 2] = data[from + 2 * step]! * weight + 255 - alpha;
  }
  return new Uint8Array(rgb.buffer);
}

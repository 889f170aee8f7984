import type { Size } from '../../../indexer/pyramid.js';
import { overWhite, type Samples } from '../samples.js';
import type { TiffLayout } from './layout.js';
import { Photometric } from './tags.js';

/** The bytes that one plane of a chunk of this size expands to. */
export function storedBytes(
  { bits, channels, planes, chromaBlock }: TiffLayout,
  { width, height }: Size,
): number {
  const shared = chromaBlock.width * chromaBlock.height;
  if (shared === 1) return Math.ceil((width * bits * channels) / planes / 8) * height;
  return Math.ceil(width / chromaBlock.width) * Math.ceil(height / chromaBlock.height) * (shared + 2);
}

/** One plane's expanded bytes as samples. They may be changed in place. */
export function unpackSamples(layout: TiffLayout, bytes: Uint8Array, size: Size): Samples {
  const { bits, chromaBlock, differenced } = layout;
  const channels = layout.channels / layout.planes;
  let data = bytes;
  if (bits < 8) data = widen(bytes, size, bits);
  else if (chromaBlock.width * chromaBlock.height > 1) data = spreadChroma(bytes, size, chromaBlock);
  else if (differenced) accumulate(bytes, size.width * channels, channels);
  return { ...size, channels, data };
}

/** TIFF 6.0, section 14. */
function accumulate(data: Uint8Array, rowBytes: number, channels: number): void {
  for (let row = 0; row < data.length; row += rowBytes) {
    for (let channel = 0; channel < channels; channel++) {
      for (let at = row + channel, sum = 0; at < row + rowBytes; at += channels)
        data[at] = sum = (sum + data[at]!) & 255;
    }
  }
}

function widen(bytes: Uint8Array, { width, height }: Size, bits: number): Uint8Array {
  const data = new Uint8Array(width * height);
  const rowBytes = bytes.length / height;
  for (let y = 0, to = 0; y < height; y++) {
    for (let bit = 0; bit < width * bits; bit += bits)
      data[to++] = ((bytes[y * rowBytes + (bit >> 3)]! << (bit & 7)) & 255) >> (8 - bits);
  }
  return data;
}

/** TIFF 6.0, section 21: each block of pixels is stored as its lumas, then one Cb and one Cr. */
function spreadChroma(bytes: Uint8Array, { width, height }: Size, block: Size): Uint8Array {
  const data = new Uint8Array(width * height * 3);
  const lumas = block.width * block.height;
  const blocksAcross = Math.ceil(width / block.width);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const unit = (Math.floor(y / block.height) * blocksAcross + Math.floor(x / block.width)) * (lumas + 2);
      data[to++] = bytes[unit + (y % block.height) * block.width + (x % block.width)]!;
      data[to++] = bytes[unit + lumas]!;
      data[to++] = bytes[unit + lumas + 1]!;
    }
  }
  return data;
}

/** Joins planes of one channel and one size. */
export function interleave(planes: Samples[]): Samples {
  if (planes.length === 1) return planes[0]!;
  const { width, height } = planes[0]!;
  const channels = planes.length;
  const data = new Uint8Array(width * height * channels);
  planes.forEach(({ data: plane }, channel) => {
    for (let at = 0; at < plane.length; at++) data[at * channels + channel] = plane[at]!;
  });
  return { width, height, channels, data };
}

/** The RGB over white of samples that are grey, palette indexes or RGB. */
export function rgbOf(
  { photometric, bits, palette, premultiplied }: TiffLayout,
  samples: Samples,
): Uint8Array {
  const { data, channels } = samples;
  if (photometric === Photometric.palette) return overWhite(lookUp(samples, palette), premultiplied);
  if (photometric === Photometric.whiteIsZero || bits < 8) {
    const scale = 255 / (2 ** bits - 1);
    const flip = photometric === Photometric.whiteIsZero ? 255 : 0;
    for (let at = 0; at < data.length; at += channels) data[at] = (data[at]! * scale) ^ flip;
  }
  return overWhite(samples, premultiplied);
}

function lookUp({ data: indexes, channels, width, height }: Samples, palette: Uint8Array): Samples {
  const data = new Uint8Array(width * height * (channels + 2));
  const colours = palette.length / 3;
  for (let from = 0, to = 0; from < indexes.length; from += channels) {
    for (let entry = indexes[from]!; entry < palette.length; entry += colours) data[to++] = palette[entry]!;
    if (channels === 2) data[to++] = indexes[from + 1]!;
  }
  return { width, height, channels: channels + 2, data };
}

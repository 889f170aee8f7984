import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';
import { Marker, readJpegHeader } from './header.js';
import { checkedJpegLength } from './scan.js';

/** What a container knows about its JPEG tiles that they don't say themselves. */
export interface JpegContext {
  /** A JPEG that holds only the tables that the tiles share. */
  tables?: Uint8Array | undefined;
  /** Whether the container says that the samples are RGB rather than YCbCr. */
  taggedRgb: boolean;
}

/** An Adobe segment with transform 0: "these are RGB samples". */
const RGB_MARK = Buffer.from('ffee000e41646f626500640000000000', 'hex');
const START = Buffer.from([0xff, Marker.startOfImage]);

/**
 * Makes a container's tile a JPEG file that any decoder opens with the right colours, by adding segments in
 * front. The compressed data is untouched. Throws MalformedError if the structure is unsound, or if the image is
 * smaller than `inside`, the part of its cell that lies in the slide.
 */
export function completeJpeg(tile: Uint8Array, context: JpegContext, inside: Size, cell: Size): Uint8Array {
  if (tile[0] !== START[0] || tile[1] !== START[1]) throw new MalformedError('it does not start as a JPEG');
  const tables =
    context.tables?.subarray(2, context.tables.lastIndexOf(Marker.endOfImage) - 1) ?? START.subarray(2);

  // Room is left in front for the mark, which can be decided on only once the header has been read.
  const buffer = Buffer.allocUnsafe(RGB_MARK.length + tables.length + tile.length);
  buffer.set(tile, RGB_MARK.length + tables.length);
  buffer.set(tables, RGB_MARK.length + 2);
  buffer.set(START, RGB_MARK.length);
  const unmarked = buffer.subarray(RGB_MARK.length);
  const header = readJpegHeader(unmarked);
  const end = RGB_MARK.length + checkedJpegLength(unmarked, header);

  const { width, height } = header;
  if (width < inside.width || height < inside.height || width > cell.width || height > cell.height) {
    throw new MalformedError(`its JPEG is ${width} × ${height}, in a cell of ${cell.width} × ${cell.height}`);
  }

  // What the JPEG says of itself beats the container's tag, and only YCbCr is ever subsampled.
  const subsampled = header.sampling.some((factors) => factors !== header.sampling[0]);
  if (!context.taggedRgb || header.colourIsMarked || header.colour === 'grey' || subsampled) {
    return buffer.subarray(RGB_MARK.length, end);
  }
  buffer.set(START);
  buffer.set(RGB_MARK, 2);
  return buffer.subarray(0, end);
}

import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';
import { type JpegHeader, Marker, readJpegHeader } from './header.js';
import { checkedJpegLength } from './scan.js';

/** What a container knows about its JPEG tiles that they don't say themselves. */
interface JpegContext {
  /** A JPEG that holds only the tables that the tiles share. */
  tables?: Uint8Array | undefined;
  /** Whether the container says that the samples are RGB rather than YCbCr. */
  taggedRgb: boolean;
  cell: Size;
}

/** An Adobe segment with transform 0: "these are RGB samples". */
const RGB_MARK = Buffer.from('ffee000e41646f626500640000000000', 'hex');
const START = Buffer.from([0xff, Marker.startOfImage]);

/**
 * Makes the tiles of one level JPEG files that any decoder opens with the right colours, by adding segments in
 * front of them, in place. The compressed data is untouched.
 */
export class JpegCompleter {
  /** The free bytes that `complete` needs in front of a tile. */
  readonly headroom: number;
  readonly #tables: Uint8Array;
  /** A level's tiles nearly always share one header, which is then read once. */
  #last: { bytes: Buffer; header: JpegHeader } | undefined;

  constructor(private readonly context: JpegContext) {
    const { tables = START } = context;
    this.#tables = tables.subarray(2, Math.max(2, tables.lastIndexOf(Marker.endOfImage) - 1));
    this.headroom = RGB_MARK.length + this.#tables.length;
  }

  /**
   * The part of `buffer`, which holds a tile after the headroom, that is then a JPEG file. Throws MalformedError if
   * the structure is unsound, or the image smaller than `inside`, the part of its cell that lies in the slide.
   */
  complete(buffer: Buffer, inside: Size): Buffer {
    if (buffer[this.headroom] !== START[0] || buffer[this.headroom + 1] !== START[1]) {
      throw new MalformedError('it does not start as a JPEG');
    }
    buffer.set(START, RGB_MARK.length);
    buffer.set(this.#tables, RGB_MARK.length + 2);
    const unmarked = buffer.subarray(RGB_MARK.length);
    const header = this.#headerOf(unmarked);
    const end = RGB_MARK.length + checkedJpegLength(unmarked, header);

    const { width, height, sampling } = header;
    const { cell, taggedRgb } = this.context;
    if (width < inside.width || height < inside.height || width > cell.width || height > cell.height) {
      throw new MalformedError(
        `its JPEG is ${width} × ${height}, in a cell of ${cell.width} × ${cell.height}`,
      );
    }

    // What the JPEG says of itself beats the container's tag, and only YCbCr is ever subsampled.
    const unmarkedRgb =
      taggedRgb &&
      !header.colourIsMarked &&
      header.colour !== 'grey' &&
      sampling.every((factors) => factors === sampling[0]);
    if (!unmarkedRgb) return buffer.subarray(RGB_MARK.length, end);
    buffer.set(START);
    buffer.set(RGB_MARK, 2);
    return buffer.subarray(0, end);
  }

  #headerOf(jpeg: Buffer): JpegHeader {
    const last = this.#last;
    if (last && last.bytes.compare(jpeg, 0, Math.min(jpeg.length, last.bytes.length)) === 0)
      return last.header;
    const header = readJpegHeader(jpeg);
    this.#last = { bytes: Buffer.from(jpeg.subarray(0, header.scanStart)), header };
    return header;
  }
}

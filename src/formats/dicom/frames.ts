import { formatCount } from '../../../storage/errors.js';
import { MalformedError } from '../malformed.js';
import { type Element, type ElementReader, ITEM_HEADER_BYTES } from './elements.js';
import { Tag } from './tags.js';

/** How JPEG, a JPEG 2000 codestream and a JP2 file begin. */
const FRAME_START = /^(ffd8ff|ff4fff51|0000000c6a50)/;
const PEEK_BYTES = 6;

/**
 * Where each frame of encapsulated pixel data starts (PS3.5, A.4), and then where the last ends. A frame is one or
 * more items, with their headers.
 */
export function locateFrames(
  reader: ElementReader,
  pixelData: Element,
  extendedOffsets: Element | undefined,
  frameCount: number,
): Float64Array {
  const basicOffsets = reader.elementAt(pixelData.offset, true);
  if (basicOffsets.tag !== Tag.item || basicOffsets.end === undefined) {
    throw new MalformedError('its pixel data has no items');
  }
  const first = basicOffsets.end;
  reader.require(first + frameCount * ITEM_HEADER_BYTES);
  const listed =
    readOffsets(reader, extendedOffsets, 8, frameCount) ?? readOffsets(reader, basicOffsets, 4, frameCount);
  if (listed) {
    const { end } = readFragments(reader, first + listed.at(-1)!);
    return Float64Array.from([...listed.map((offset) => first + offset), end]);
  }
  const { fragments, openers, end } = readFragments(reader, first);
  const starts =
    frameCount === 1 ? fragments.slice(0, 1) : fragments.length === frameCount ? fragments : openers;
  if (starts.length !== frameCount) {
    throw new MalformedError(
      `it holds ${formatCount(starts.length)} of its ${formatCount(frameCount)} frames`,
    );
  }
  return Float64Array.from([...starts, end]);
}

/** Undefined if the table is empty or unsound, as when its offsets wrapped at 4 GB. */
function readOffsets(
  reader: ElementReader,
  table: Element | undefined,
  width: 4 | 8,
  frameCount: number,
): number[] | undefined {
  if (table?.length !== frameCount * width) return undefined;
  const bytes = reader.bytes(table.offset, table.length);
  const offsets = Array.from({ length: frameCount }, (_, frame) =>
    width === 4 ? bytes.readUInt32LE(frame * 4) : Number(bytes.readBigUInt64LE(frame * 8)),
  );
  const rises = offsets.every((offset, frame) => (frame === 0 ? offset === 0 : offset > offsets[frame - 1]!));
  return rises ? offsets : undefined;
}

/** Every item from `at` on, those among them that begin an image, and their end. */
function readFragments(
  reader: ElementReader,
  at: number,
): { fragments: number[]; openers: number[]; end: number } {
  const fragments: number[] = [];
  const openers: number[] = [];
  // Some writers leave out the closing delimiter.
  while (at !== reader.size) {
    const { tag, offset, length, end } = reader.elementAt(at, true, ITEM_HEADER_BYTES + PEEK_BYTES);
    if (tag === Tag.sequenceEnd) break;
    if (tag !== Tag.item || end === undefined)
      throw new MalformedError(`its pixel data is broken at byte ${at}`);
    reader.require(end);
    fragments.push(at);
    if (FRAME_START.test(reader.bytes(offset, Math.min(length, PEEK_BYTES)).toString('hex')))
      openers.push(at);
    at = end;
  }
  return { fragments, openers, end: at };
}

/** Takes the item headers out of a frame that stands after `headroom` free bytes, in place. The headroom stays. */
export function joinFragments(buffer: Buffer, headroom: number): Buffer {
  let end = headroom + ITEM_HEADER_BYTES;
  for (let at = headroom; at < buffer.length;) {
    const start = at + ITEM_HEADER_BYTES;
    const isItem = start <= buffer.length && buffer.readUInt32BE(at) === 0xfeff_00e0;
    at = isItem ? start + buffer.readUInt32LE(at + 4) : Infinity;
    if (at > buffer.length) throw new MalformedError('its frame is not where the offset table says');
    if (start !== end) buffer.copyWithin(end, start, at);
    end += at - start;
  }
  return buffer.subarray(ITEM_HEADER_BYTES, end);
}

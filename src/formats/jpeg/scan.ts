import { MalformedError } from '../malformed.js';
import { type JpegHeader, Marker, uint16At } from './header.js';

/** Segments that may stand between the scans of one image. */
const BETWEEN_SCANS = new Set<number>([Marker.huffmanTables, Marker.restartInterval, Marker.startOfScan]);

/**
 * The length of the JPEG, without any padding after it. Walks the entropy-coded data without decoding it, and
 * throws MalformedError if that is cut short or holds a marker that can't be there, as overwritten data nearly
 * always does.
 */
export function checkedJpegLength(bytes: Uint8Array, { scanStart }: JpegHeader): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let nextRestart = 0;
  for (let at = scanStart; ;) {
    at = nextMarker(view, at);
    const marker = bytes[at + 1];
    if (marker === undefined) throw new MalformedError('its JPEG is cut short');
    if (marker === Marker.endOfImage && at > scanStart) return at + 2;
    if (marker === 0xff) at++;
    else if (marker === Marker.firstRestart + nextRestart) {
      nextRestart = (nextRestart + 1) % 8;
      at += 2;
    } else if (BETWEEN_SCANS.has(marker)) {
      nextRestart = 0;
      at += 2 + uint16At(bytes, at + 2);
    } else throw new MalformedError(`its JPEG data is broken at byte ${at}`);
  }
}

/** The position of the next FF that isn't followed by 00, or one at or past the end. */
function nextMarker(view: DataView, at: number): number {
  const length = view.byteLength;
  // Four bytes at a time, and with no branch on the harmless FF 00 pairs: every byte of a slide passes here.
  for (; at + 5 <= length; at += 4) {
    const these = view.getInt32(at, true);
    const following = view.getInt32(at + 1, true);
    const isFF = ((these & 0x7f7f7f7f) + 0x01010101) & these;
    const isNotZero = ((following & 0x7f7f7f7f) + 0x7f7f7f7f) | following;
    if ((isFF & isNotZero & 0x80808080) !== 0) break;
  }
  while (at + 1 < length && (view.getUint8(at) !== 0xff || view.getUint8(at + 1) === 0)) at++;
  return at;
}

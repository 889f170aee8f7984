import { Kernel } from '../../kernels/kernel.js';
import { MalformedError } from '../malformed.js';
import { type JpegHeader, Marker, uint16At } from './header.js';

/** Segments that may stand between the scans of one image. */
const BETWEEN_SCANS = new Set<number>([Marker.huffmanTables, Marker.restartInterval, Marker.startOfScan]);

let kernel: Kernel<{ nextMarker(at: number, end: number): number }> | undefined;

/**
 * The length of the JPEG, without any padding after it. Walks the entropy-coded data without decoding it, and
 * throws MalformedError if that is cut short or holds a marker that can't be there, as overwritten data nearly
 * always does, or a stretch of zeros, as an interrupted copy or a lost disk sector leaves.
 */
export function checkedJpegLength(bytes: Uint8Array, { scanStart, allowsZeroRuns }: JpegHeader): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  kernel ??= new Kernel('jpeg-scan');
  const [start] = kernel.layOut(bytes);
  let nextRestart = 0;
  for (let at = scanStart; ;) {
    at = kernel.functions.nextMarker(start + at, start + bytes.length) - start;
    const marker = bytes[at + 1];
    if (marker === undefined) throw new MalformedError('its JPEG is cut short');
    if (marker === Marker.endOfImage && at > scanStart) {
      if (!allowsZeroRuns) checkForZeroRuns(view, scanStart, at);
      return at + 2;
    }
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

/** Any run of twice this many zeros is found, by looking at one word in each stretch of this length. */
const ZERO_RUN_BYTES = 128;

function checkForZeroRuns(view: DataView, start: number, end: number): void {
  for (let at = start; at + ZERO_RUN_BYTES <= end; at += ZERO_RUN_BYTES) {
    if (view.getInt32(at) !== 0) continue;
    let after = at;
    while (view.getUint8(after) === 0) after++;
    // Zeros right before a marker may be an encoder's padding.
    const isPadding = view.getUint8(after) === 0xff && view.getUint8(after + 1) !== 0;
    if (after - at >= ZERO_RUN_BYTES && !isPadding)
      throw new MalformedError(`its JPEG data is zeroed at byte ${at}`);
    at = Math.max(at, after - ZERO_RUN_BYTES);
  }
}

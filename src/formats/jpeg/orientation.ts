import { segmentsOf } from './segments.js';

const EXIF_MARKER = 0xe1;
const ORIENTATION_TAG = 274;
const SHORT = 3;

/** Whether a JPEG whose header has been checked surely asks for no turn or flip. */
export function isUpright(jpeg: Uint8Array): boolean {
  return segmentsOf(jpeg).every(({ marker, start, end }) => {
    if (marker !== EXIF_MARKER || String.fromCharCode(...jpeg.subarray(start + 4, start + 8)) !== 'Exif')
      return true;
    if (end - start < 18) return false;
    const tiff = new DataView(jpeg.buffer, jpeg.byteOffset + start + 10, end - start - 10);
    const little = tiff.getUint8(0) === 0x49;
    const directory = tiff.getUint32(4, little);
    if (directory + 2 > tiff.byteLength) return false;
    const entriesEnd = directory + 2 + 12 * tiff.getUint16(directory, little);
    if (entriesEnd > tiff.byteLength) return false;
    for (let at = directory + 2; at < entriesEnd; at += 12) {
      if (tiff.getUint16(at, little) === ORIENTATION_TAG)
        return tiff.getUint16(at + 2, little) === SHORT && tiff.getUint16(at + 8, little) <= 1;
    }
    return true;
  });
}

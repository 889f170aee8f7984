import { MalformedError } from '../malformed.js';

/** What the segments before a JPEG's first scan say (ITU-T T.81, annex B). */
export interface JpegHeader {
  width: number;
  height: number;
  /** For each component, its horizontal and vertical sampling factors in one byte. */
  sampling: number[];
  progressive: boolean;
  /** The colour space that a decoder will assume. */
  colour: 'grey' | 'rgb' | 'ycbcr';
  /** Whether the file itself says so, by a JFIF or Adobe segment or by naming its components R, G and B. */
  colourIsMarked: boolean;
  /** Where the first scan's entropy-coded data starts. */
  scanStart: number;
  /** False if zero bits would spell block after block full of coefficients, which no picture has. */
  allowsZeroRuns: boolean;
}

export const Marker = {
  baseline: 0xc0,
  progressive: 0xc2,
  huffmanTables: 0xc4,
  firstRestart: 0xd0,
  lastRestart: 0xd7,
  startOfImage: 0xd8,
  endOfImage: 0xd9,
  startOfScan: 0xda,
  quantizationTables: 0xdb,
  restartInterval: 0xdd,
  jfif: 0xe0,
  adobe: 0xee,
  comment: 0xfe,
} as const;

const hasText = (bytes: Uint8Array, at: number, text: string): boolean =>
  [...text].every((character, index) => bytes[at + index] === character.charCodeAt(0));

export const uint16At = (bytes: Uint8Array, at: number): number => (bytes[at]! << 8) | bytes[at + 1]!;

/** Walks the segments up to the first scan. Throws MalformedError unless they make an 8-bit JPEG that browsers open. */
export function readJpegHeader(bytes: Uint8Array): JpegHeader {
  if (bytes[0] !== 0xff || bytes[1] !== Marker.startOfImage)
    throw new MalformedError('it does not start as a JPEG');
  let frame: number | undefined;
  let progressive = false;
  let jfif = false;
  let adobeTransform: number | undefined;
  let quantizationTables = 0;
  const zeroSymbols: number[] = [];

  for (let at = 2; ;) {
    if (bytes[at] !== 0xff) throw new MalformedError(`its JPEG has no marker at byte ${at}`);
    while (bytes[at + 1] === 0xff) at++;
    const marker = bytes[at + 1]!;
    const body = at + 4;
    const end = at + 2 + uint16At(bytes, at + 2);
    if (end < body || end > bytes.length)
      throw new MalformedError(`its JPEG is cut short in the segment at byte ${at}`);

    if (marker === Marker.quantizationTables) quantizationTables |= readQuantizationTables(bytes, body, end);
    else if (marker === Marker.huffmanTables) readHuffmanTables(bytes, body, end, zeroSymbols);
    else if (marker >= Marker.baseline && marker <= Marker.progressive && frame === undefined) {
      if (end - body !== 6 + 3 * bytes[body + 5]!)
        throw new MalformedError('its JPEG frame header is broken');
      frame = body;
      progressive = marker === Marker.progressive;
    } else if (marker === Marker.jfif) jfif ||= hasText(bytes, body, 'JFIF\0');
    else if (marker === Marker.adobe) {
      if (end - body >= 12 && hasText(bytes, body, 'Adobe')) adobeTransform = bytes[body + 11];
    } else if (marker === Marker.startOfScan) {
      if (frame === undefined) throw new MalformedError('its JPEG has no frame header');
      const { ids, ...image } = readFrame(bytes, frame, quantizationTables);
      checkScanHeader(bytes, body, end, ids);
      // The order in which libjpeg weighs the evidence.
      const namedRgb = String.fromCharCode(...ids) === 'RGB';
      const rgb = !jfif && (adobeTransform === undefined ? namedRgb : adobeTransform === 0);
      return {
        ...image,
        progressive,
        colour: ids.length === 1 ? 'grey' : rgb ? 'rgb' : 'ycbcr',
        colourIsMarked: jfif || namedRgb || adobeTransform !== undefined,
        scanStart: end,
        allowsZeroRuns:
          progressive ||
          bytes[body] !== ids.length ||
          ids.every((_, number) => !zeroSymbols[bytes[body + 2 + 2 * number]! & 3]),
      };
    } else if (
      marker !== Marker.restartInterval &&
      marker !== Marker.comment &&
      (marker & 0xf0) !== Marker.jfif
    ) {
      throw new MalformedError(
        `its JPEG has the unusable marker FF${marker.toString(16).toUpperCase()} at byte ${at}`,
      );
    }
    at = end;
  }
}

function readFrame(
  bytes: Uint8Array,
  at: number,
  quantizationTables: number,
): Pick<JpegHeader, 'width' | 'height' | 'sampling'> & { ids: number[] } {
  const components = bytes[at + 5]!;
  if (bytes[at] !== 8) throw new MalformedError(`its JPEG has ${bytes[at]} bits a sample, not 8`);
  if (components !== 1 && components !== 3)
    throw new MalformedError(`its JPEG has ${components} channels, not 1 or 3`);
  const ids: number[] = [];
  const sampling: number[] = [];
  for (let entry = at + 6; ids.length < components; entry += 3) {
    const factors = bytes[entry + 1]!;
    if ([factors >> 4, factors & 15].some((factor) => factor < 1 || factor > 4)) {
      throw new MalformedError('its JPEG has impossible sampling factors');
    }
    if (bytes[entry + 2]! > 3 || !(quantizationTables & (1 << bytes[entry + 2]!))) {
      throw new MalformedError('its JPEG lacks a quantization table');
    }
    ids.push(bytes[entry]!);
    sampling.push(factors);
  }
  return { height: uint16At(bytes, at + 1), width: uint16At(bytes, at + 3), sampling, ids };
}

function checkScanHeader(bytes: Uint8Array, at: number, end: number, ids: number[]): void {
  const components = bytes[at]!;
  let sound = components >= 1 && end - at === 4 + 2 * components;
  for (let entry = at + 1; sound && entry < end - 3; entry += 2) {
    sound = ids.includes(bytes[entry]!) && (bytes[entry + 1]! & 0xcc) === 0;
  }
  if (!sound) throw new MalformedError('its JPEG scan header is broken');
}

/** Returns a bit for each table that the segment defines. */
function readQuantizationTables(bytes: Uint8Array, at: number, end: number): number {
  let defined = 0;
  for (; at < end && (bytes[at]! & 0xec) === 0; at += bytes[at]! >> 4 ? 129 : 65)
    defined |= 1 << (bytes[at]! & 3);
  if (at !== end) throw new MalformedError('its JPEG has a broken quantization table');
  return defined;
}

/** Notes, for each AC table, the symbol whose code is all zeros. Symbol 0 ends a block. */
function readHuffmanTables(bytes: Uint8Array, at: number, end: number, zeroSymbols: number[]): void {
  while (at + 17 <= end && (bytes[at]! & 0xec) === 0) {
    let symbols = 0;
    for (let length = 1; length <= 16; length++) symbols += bytes[at + length]!;
    if (symbols > 256) break;
    if (bytes[at]! >> 4) zeroSymbols[bytes[at]! & 3] = bytes[at + 17]!;
    at += 17 + symbols;
  }
  if (at !== end) throw new MalformedError('its JPEG has a broken Huffman table');
}

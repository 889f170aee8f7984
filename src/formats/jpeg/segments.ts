import { Marker, uint16At } from './header.js';

/** A segment, from its marker up to `end`. Its content starts four bytes in. */
export interface Segment {
  marker: number;
  start: number;
  end: number;
}

/** The segments of a JPEG whose header has been checked, up to and with the header of its first scan. */
export function segmentsOf(jpeg: Uint8Array): Segment[] {
  const segments: Segment[] = [];
  for (let start = 2, marker = 0; marker !== Marker.startOfScan && start < jpeg.length;) {
    while (jpeg[start + 1] === 0xff) start++;
    marker = jpeg[start + 1]!;
    const end = start + 2 + uint16At(jpeg, start + 2);
    segments.push({ marker, start, end });
    start = end;
  }
  return segments;
}

export function encodeSegment(marker: number, content: ArrayLike<number>): Buffer {
  const length = content.length + 2;
  return Buffer.concat([Uint8Array.of(0xff, marker, length >> 8, length & 255), Uint8Array.from(content)]);
}

/** The two application segments that tell a decoder the colour space, and the length of their fixed fields. */
const COLOUR_MARKS: Partial<Record<number, { name: string; bytes: number }>> = {
  [Marker.jfif]: { name: 'JFIF\0', bytes: 14 },
  [Marker.adobe]: { name: 'Adobe', bytes: 12 },
};

/** How much of a segment's content decoding needs; undefined if it can do without the segment. */
function neededBytes(jpeg: Uint8Array, { marker, start, end }: Segment): number | undefined {
  const bytes = end - start - 4;
  if (marker !== Marker.comment && (marker & 0xf0) !== Marker.jfif) return bytes;
  const mark = COLOUR_MARKS[marker];
  if (!mark) return undefined;
  for (let at = 0; at < mark.name.length; at++)
    if (jpeg[start + 4 + at] !== mark.name.charCodeAt(at)) return undefined;
  return Math.min(bytes, mark.bytes);
}

/** A level's tiles nearly always share one header, which is then looked through once. */
let cleanHeader: Buffer | undefined;

/** The JPEG without comments, Exif, XMP, thumbnails or the like, any of which may name a patient. */
export function withoutMetadata(jpeg: Uint8Array): Uint8Array {
  if (cleanHeader?.compare(jpeg, 0, Math.min(jpeg.length, cleanHeader.length)) === 0) return jpeg;
  const segments = segmentsOf(jpeg);
  if (segments.every((segment) => neededBytes(jpeg, segment) === segment.end - segment.start - 4)) {
    cleanHeader = Buffer.from(jpeg.subarray(0, segments.at(-1)?.end));
    return jpeg;
  }
  const kept = segments.flatMap((segment) => {
    const bytes = neededBytes(jpeg, segment);
    if (bytes === undefined) return [];
    const content = Uint8Array.from(jpeg.subarray(segment.start + 4, segment.start + 4 + bytes));
    // JFIF's last two fields give the size of its thumbnail.
    return encodeSegment(segment.marker, segment.marker === Marker.jfif ? content.fill(0, 12) : content);
  });
  return Buffer.concat([jpeg.subarray(0, 2), ...kept, jpeg.subarray(segments.at(-1)!.end)]);
}

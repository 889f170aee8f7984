import { FIELD_BYTES } from './tags.js';

export type Field = [tag: number, type: number, values: ArrayLike<number>];

export const HEADER_BYTES = 16;
const ENTRY_BYTES = 20;

/** The start of a little-endian BigTIFF. */
export function encodeHeader(firstDirectoryOffset: number): Buffer {
  const header = Buffer.from('49492b00080000000000000000000000', 'hex');
  header.writeUIntLE(firstDirectoryOffset, 8, 6);
  return header;
}

/**
 * A BigTIFF directory that will lie at `offset`, followed by its long values. With `hasNext`, it points to
 * another directory right after itself.
 */
export function encodeDirectory(offset: number, fields: readonly Field[], hasNext = false): Buffer {
  const bytesOf = ([, type, values]: Field): number => FIELD_BYTES[type]! * values.length;
  const outsideBytesOf = (field: Field): number =>
    bytesOf(field) > 8 ? Math.ceil(bytesOf(field) / 2) * 2 : 0;
  const entriesEnd = 8 + fields.length * ENTRY_BYTES;
  let outside = entriesEnd + 8;
  const bytes = Buffer.alloc(fields.reduce((sum, field) => sum + outsideBytesOf(field), outside));
  bytes.writeUInt32LE(fields.length);
  for (const [number, field] of fields.toSorted((a, b) => a[0] - b[0]).entries()) {
    const [tag, type, values] = field;
    const entry = 8 + number * ENTRY_BYTES;
    bytes.writeUInt16LE(tag, entry);
    bytes.writeUInt16LE(type, entry + 2);
    bytes.writeUInt32LE(values.length, entry + 4);
    const start = outsideBytesOf(field) ? outside : entry + 12;
    if (start === outside) bytes.writeUIntLE(offset + outside, entry + 12, 6);
    outside += outsideBytesOf(field);
    const size = FIELD_BYTES[type]!;
    for (let at = 0; at < values.length; at++)
      bytes.writeUIntLE(values[at]!, start + at * size, Math.min(size, 6));
  }
  if (hasNext) bytes.writeUIntLE(offset + bytes.length, entriesEnd, 6);
  return bytes;
}

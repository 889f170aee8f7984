import { FIELD_BYTES, FieldType } from './tags.js';

/** A rational is given as two values: its numerator and denominator. */
export type Field = [tag: number, type: number, values: ArrayLike<number>];

export const HEADER_BYTES = 16;

/** What tells the two forms apart: the bytes of an offset and of a directory's count, and the file's first bytes. */
const forms = {
  classic: { word: 4, countBytes: 2, start: '49492a00' },
  big: { word: 8, countBytes: 8, start: '49492b0008000000' },
};

export type TiffForm = keyof typeof forms;

/** The start of a little-endian TIFF, of one length in both forms. */
export function encodeHeader(firstDirectoryOffset: number, form: TiffForm = 'big'): Buffer {
  const { word, start } = forms[form];
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUIntLE(firstDirectoryOffset, header.write(start, 'hex'), Math.min(word, 6));
  return header;
}

/**
 * A directory that will lie at `offset`, followed by its long values. It points to another directory
 * at the offset `next`, or with `true` right after itself.
 */
export function encodeDirectory(
  offset: number,
  fields: readonly Field[],
  next: boolean | number = false,
  form: TiffForm = 'big',
): Buffer {
  const { word, countBytes } = forms[form];
  const entryBytes = 4 + 2 * word;
  const sizeOf = (type: number): number => (type === FieldType.rational ? 4 : FIELD_BYTES[type]!);
  const bytesOf = ([, type, values]: Field): number => sizeOf(type) * values.length;
  const outsideBytesOf = (field: Field): number =>
    bytesOf(field) > word ? Math.ceil(bytesOf(field) / 2) * 2 : 0;
  const entriesEnd = countBytes + fields.length * entryBytes;
  let outside = entriesEnd + word;
  const bytes = Buffer.alloc(fields.reduce((sum, field) => sum + outsideBytesOf(field), outside));
  const put = (value: number, at: number, size: number): number =>
    bytes.writeUIntLE(value, at, Math.min(size, 6));
  put(fields.length, 0, countBytes);
  for (const [number, field] of fields.toSorted((a, b) => a[0] - b[0]).entries()) {
    const [tag, type, values] = field;
    const entry = countBytes + number * entryBytes;
    put(tag, entry, 2);
    put(type, entry + 2, 2);
    put(bytesOf(field) / FIELD_BYTES[type]!, entry + 4, word);
    const start = outsideBytesOf(field) ? outside : entry + 4 + word;
    if (start === outside) put(offset + outside, entry + 4 + word, word);
    outside += outsideBytesOf(field);
    const size = sizeOf(type);
    if (size === 1) bytes.set(values, start);
    else for (let at = 0; at < values.length; at++) put(values[at]!, start + at * size, size);
  }
  if (next) put(next === true ? offset + bytes.length : next, entriesEnd, word);
  return bytes;
}

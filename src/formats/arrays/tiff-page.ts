import type { Size } from '../../../indexer/pyramid.js';
import { InputError } from '../../../storage/errors.js';
import { LIMITS } from '../../limits.js';
import type { InputFile } from '../input-file.js';
import { MalformedError } from '../malformed.js';
import { byteCodecs, mostExpansion } from '../tiff/byte-codecs.js';
import { ByteReader } from '../byte-reader.js';
import { damagedTiff, type TiffDirectory } from '../tiff/directory.js';
import { Compression, Tag } from '../tiff/tags.js';
import { dtypeOf, type ElementType, storedBytes } from './element-types.js';

/** One image of a TIFF, as numbers. A chunk is a tile or a strip. */
export interface TiffPage extends Size {
  type: ElementType;
  /** Samples that lie side by side in a pixel, and those that lie in planes of their own. One of them is 1. */
  samples: number;
  planes: number;
  chunk: Size;
  offsets: Float64Array;
  lengths: Float64Array;
  compression: number;
  predictor: number;
}

export const SampleFormat = { unsigned: 1, signed: 2, float: 3, complex: 6 } as const;
const KINDS: Partial<Record<number, ElementType['kind']>> = { 1: 'u', 2: 'i', 3: 'f', 4: 'u', 6: 'f' };
const Predictor = { horizontal: 2, floatingPoint: 3 } as const;
const MAX_CHUNK_BYTES = 2 ** 31;
const MAX_ABSENT_CHUNK_BYTES = 2 ** 26;

export async function readPage(file: InputFile, directory: TiffDirectory): Promise<TiffPage> {
  const refuse = (what: string): InputError =>
    new InputError(
      `${file.name} has ${what}, which can't be read as an array. Save it uncompressed, as float32.`,
    );
  const format = await directory.number(Tag.sampleFormat, SampleFormat.unsigned);
  const bits = await directory.number(Tag.bitsPerSample, 1);
  const complex = format === SampleFormat.complex;
  const { littleEndian } = directory;
  const type = { kind: KINDS[format]!, bytes: bits / (complex ? 16 : 8), complex, littleEndian };
  if (!dtypeOf(type)) throw refuse(`${bits}-bit samples of format ${format}`);
  const compression = await directory.number(Tag.compression, Compression.none);
  if (!byteCodecs[compression])
    throw refuse(compression === Compression.jpeg ? 'JPEG compression' : `compression ${compression}`);
  const predictor = await directory.number(Tag.predictor, 1);
  if (predictor > Predictor.floatingPoint || (predictor > 1 && complex))
    throw refuse(`predictor ${predictor}`);
  if ((await directory.number(Tag.imageDepth, 1)) > 1) throw refuse('three-dimensional tiles');
  if ((await directory.number(Tag.fillOrder)) === 2) throw refuse('a reversed order of bits');

  const [width, height] = [await directory.number(Tag.imageWidth), await directory.number(Tag.imageLength)];
  const channels = await directory.number(Tag.samplesPerPixel, 1);
  const planes = (await directory.number(Tag.planarConfiguration)) === 2 ? channels : 1;
  const chunk = directory.has(Tag.tileWidth)
    ? { width: await directory.number(Tag.tileWidth), height: await directory.number(Tag.tileLength) }
    : { width, height: Math.min(height, (await directory.number(Tag.rowsPerStrip)) || Infinity) };
  const listsTiles = directory.has(Tag.tileOffsets);
  const offsets = await directory.numbers(listsTiles ? Tag.tileOffsets : Tag.stripOffsets);
  const lengths = await directory.numbers(listsTiles ? Tag.tileByteCounts : Tag.stripByteCounts);
  const [columns, rows] = [Math.ceil(width / chunk.width), Math.ceil(height / chunk.height)];
  const count = columns * rows * planes;
  if (!(count * channels > 0) || offsets.length !== count || lengths.length !== count)
    throw damagedTiff(file, "a page's strips or tiles don't fit its size");
  if (
    compression !== Compression.none &&
    chunk.width * chunk.height * channels * storedBytes(type) > MAX_CHUNK_BYTES
  )
    throw refuse('compressed strips of over 2 GB');
  file.require(
    offsets.reduce((end, offset, at) => Math.max(end, offset + lengths[at]!), 0),
    'a page',
  );
  // Readers make room for a page before they decode it.
  const rowBytes = (chunk.width * channels * storedBytes(type)) / planes;
  let absentBytes = 0;
  lengths.forEach((length, at) => {
    const top = (Math.floor(at / columns) % rows) * chunk.height;
    const bytes = Math.min(chunk.height, height - top) * rowBytes;
    if (length === 0) absentBytes += bytes;
    const tooShort =
      length === 0 ? bytes > MAX_ABSENT_CHUNK_BYTES : bytes > length * mostExpansion(compression);
    if (tooShort || absentBytes > LIMITS.arrayBytes)
      throw damagedTiff(file, 'its data ends before its pixels do');
  });
  return {
    width,
    height,
    type,
    samples: channels / planes,
    planes,
    chunk,
    offsets,
    lengths,
    compression,
    predictor,
  };
}

/** Puts the rows from `top` up to `bottom` of one plane in `target`, little-endian. An absent chunk leaves it alone. */
export async function readRows(
  file: InputFile,
  page: TiffPage,
  { plane, top, bottom }: { plane: number; top: number; bottom: number },
  target: Uint8Array,
): Promise<void> {
  const { width, height, chunk, type, offsets, lengths } = page;
  const pixelBytes = page.samples * storedBytes(type);
  const rowBytes = chunk.width * pixelBytes;
  const [columns, rows] = [Math.ceil(width / chunk.width), Math.ceil(height / chunk.height)];
  const pieces = [];
  for (let row = Math.floor(top / chunk.height); row * chunk.height < bottom; row++) {
    const y = row * chunk.height;
    const [first, last] = [Math.max(top - y, 0), Math.min(bottom - y, chunk.height)];
    // Of an uncompressed chunk, which may be the whole image, only the wanted rows are read.
    const skipped = page.compression === Compression.none ? first : 0;
    for (let column = 0; column < columns; column++) {
      const at = (plane * rows + row) * columns + column;
      if (lengths[at] === 0) continue;
      const length =
        page.compression === Compression.none ? Math.min(lengths[at]!, last * rowBytes) : lengths[at]!;
      const range = {
        offset: offsets[at]! + skipped * rowBytes,
        length: Math.max(0, length - skipped * rowBytes),
      };
      pieces.push({ ...range, x: column * chunk.width, y, first, last, skipped });
    }
  }
  const coded = await file.readRanges(pieces, 'its pixels');
  for (const [number, { x, y, first, last, skipped }] of pieces.entries()) {
    const expanded = byteCodecs[page.compression]!([coded[number]!], chunk.height * rowBytes);
    const bytes = await firstBytes(file, new ByteReader(expanded), (last - skipped) * rowBytes);
    const used = Math.min(chunk.width, width - x) * pixelBytes;
    for (let row = first; row < last; row++) {
      const line = Buffer.from(bytes.buffer, bytes.byteOffset + (row - skipped) * rowBytes, rowBytes);
      target.set(restoreRow(line, page).subarray(0, used), ((y + row - top) * width + x) * pixelBytes);
    }
  }
}

async function firstBytes(file: InputFile, reader: ByteReader, length: number): Promise<Uint8Array> {
  try {
    const bytes = await reader.read(length);
    await reader.finish();
    return bytes;
  } catch (error) {
    throw error instanceof MalformedError ? damagedTiff(file, error.message) : error;
  }
}

/** Undoes the byte order and the predictor: TIFF 6.0, section 14, and Adobe's Technical Note 3 for floats. */
function restoreRow(
  row: Buffer,
  { type: { bytes, littleEndian }, samples, predictor }: TiffPage,
): Uint8Array {
  if (predictor === Predictor.floatingPoint) {
    for (let at = samples; at < row.length; at++) row[at]! += row[at - samples]!;
    const [restored, count] = [new Uint8Array(row.length), row.length / bytes];
    for (let at = 0; at < count; at++)
      for (let byte = 0; byte < bytes; byte++)
        restored[at * bytes + byte] = row[(bytes - 1 - byte) * count + at]!;
    return restored;
  }
  if (!littleEndian && bytes > 1) row[`swap${(8 * bytes) as 16 | 32 | 64}`]();
  const step = samples * bytes;
  for (let at = step; predictor === Predictor.horizontal && at < row.length;)
    for (let byte = 0, sum = 0; byte < bytes; byte++, at++)
      row[at] = sum = row[at]! + row[at - step]! + (sum >> 8);
  return row;
}

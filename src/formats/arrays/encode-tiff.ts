import { bytesOf, type Dtype, elementBytes } from '../../../storage/arrays/values.js';
import { Compression, FieldType, Photometric, Tag } from '../tiff/tags.js';
import { encodeDirectory, encodeHeader, type Field, HEADER_BYTES, type TiffForm } from '../tiff/write.js';
import { byteLengthOf, type Placing, type SlabArray, slabs } from './slab-array.js';
import { SampleFormat } from './tiff-page.js';

const FORMAT_BY_INITIAL = {
  u: SampleFormat.unsigned,
  i: SampleFormat.signed,
  f: SampleFormat.float,
  c: SampleFormat.complex,
};
const IMAGEJ_TYPES: Dtype[] = ['uint8', 'uint16', 'int16', 'float32'];
const NO_UNIT = 1;
const MAX_LONG = 2 ** 32 - 1;
/** Far more than a page's directory takes. */
const DIRECTORY_BYTES = 1024;

interface TiffOptions extends Placing {
  /** Write BigTIFF even where the file stays under 4 GB. */
  bigTiff?: boolean | undefined;
}

/** The last convergent of the continued fraction that fits a TIFF rational. */
function toRational(value: number): number[] {
  let before = [0, 1];
  let best = [1, 0];
  for (let rest = value; ; rest = 1 / (rest % 1)) {
    const next = best.map((part, at) => Math.floor(rest) * part + before[at]!);
    if (!(Math.max(...next) <= MAX_LONG)) return best;
    [before, best] = [best, next];
  }
}

const inMicrons = (metres: number): number => Number((metres * 1e6).toPrecision(12));

/** In ImageJ's form where that can say it, and else in tifffile's. */
function describe({ dtype, shape }: SlabArray, voxelSize: Placing['voxelSize']): string {
  const depth = shape.at(-3);
  const scale = voxelSize ? { unit: 'um', ...(depth && { spacing: inMicrons(voxelSize[0]!) }) } : {};
  if (!IMAGEJ_TYPES.includes(dtype) || shape.length === 1 || shape.includes(1))
    return JSON.stringify({ shape, ...scale });
  const fields = { ImageJ: '1.11a', images: depth ?? 1, ...(depth && { slices: depth }), ...scale };
  return Object.entries(fields)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

/**
 * An uncompressed TIFF with a page for each index of z, which is BigTIFF if it must be. The first directory leads, and
 * the values follow in one run, as ImageJ needs them and as lets a reader map them into memory.
 */
export async function* encodeTiff(
  array: SlabArray,
  { voxelSize, bigTiff }: TiffOptions = {},
): AsyncGenerator<Uint8Array> {
  const { dtype, shape } = array;
  const [depth = 1, height = 1, width = 1] = [-3, -2, -1].map((axis) => shape.at(axis));
  const valueBytes = byteLengthOf(array);
  const form: TiffForm = bigTiff || valueBytes + (depth + 1) * DIRECTORY_BYTES > MAX_LONG ? 'big' : 'classic';
  const offsetType = form === 'big' ? FieldType.long8 : FieldType.long;
  const resolution = (axis: number): number[] => toRational(1 / inMicrons(voxelSize?.at(axis) ?? 1e-6));
  const shared: Field[] = [
    [Tag.imageWidth, FieldType.long, [width]],
    [Tag.imageLength, FieldType.long, [height]],
    [Tag.bitsPerSample, FieldType.short, [8 * elementBytes(dtype)]],
    [Tag.compression, FieldType.short, [Compression.none]],
    [Tag.photometric, FieldType.short, [Photometric.blackIsZero]],
    [Tag.samplesPerPixel, FieldType.short, [1]],
    [Tag.rowsPerStrip, FieldType.long, [height]],
    [Tag.stripByteCounts, offsetType, [valueBytes / depth]],
    [Tag.xResolution, FieldType.rational, resolution(-1)],
    [Tag.yResolution, FieldType.rational, resolution(-2)],
    [Tag.resolutionUnit, FieldType.short, [NO_UNIT]],
    [Tag.sampleFormat, FieldType.short, [FORMAT_BY_INITIAL[dtype[0] as 'u']]],
  ];
  const description: Field = [
    Tag.imageDescription,
    FieldType.ascii,
    Buffer.from(`${describe(array, voxelSize)}\0`),
  ];
  const fieldsOf = (page: number, start: number): Field[] => [
    ...shared,
    ...(page === 0 ? [description] : []),
    [Tag.stripOffsets, offsetType, [start + page * (valueBytes / depth)]],
  ];

  const firstBytes = encodeDirectory(HEADER_BYTES, fieldsOf(0, 0), false, form).length;
  const start = Math.ceil((HEADER_BYTES + firstBytes) / 16) * 16;
  // A directory starts on a word boundary.
  let offset = start + valueBytes + (valueBytes % 2);
  const first = encodeDirectory(HEADER_BYTES, fieldsOf(0, start), depth > 1 && offset, form);
  yield Buffer.concat([encodeHeader(HEADER_BYTES, form), first], start);
  for await (const values of slabs(array)) yield bytesOf(values);
  const rest: Buffer[] = [Buffer.alloc(valueBytes % 2)];
  for (let page = 1; page < depth; page++) {
    rest.push(encodeDirectory(offset, fieldsOf(page, start), page < depth - 1, form));
    offset += rest.at(-1)!.length;
  }
  if (depth > 1) yield Buffer.concat(rest);
}

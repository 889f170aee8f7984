import { bytesOf, type Dtype, isComplex, zeros } from '../../../storage/arrays/values.js';
import type { OutputFile } from '../output-file.js';
import { type Placing, type SlabArray, slabs } from './slab-array.js';

const HEADER_BYTES = 1024;
const ANGSTROM = 1e-10;
const VERSION = 20141;
const MODES = { int8: 0, int16: 1, float32: 2, complex64: 4, uint16: 6 };
/** How MRC2014 says that minimum, maximum, mean and deviation are unknown. */
const UNKNOWN_STATISTICS = [0, -1, -2, -1];

/** Bytes become 16 bits, since programs disagree on whether MRC's own are signed. */
const mrcType = (dtype: Dtype): keyof typeof MODES =>
  dtype in MODES
    ? (dtype as keyof typeof MODES)
    : dtype === 'uint8'
      ? 'uint16'
      : isComplex(dtype)
        ? 'complex64'
        : 'float32';

/** Writes an MRC2014 file, and says whether values were rounded: it has no wider numbers than float32. */
export async function writeMrc(
  file: OutputFile,
  array: SlabArray,
  placing: Placing,
): Promise<{ rounded: boolean }> {
  const dtype = mrcType(array.dtype);
  let [count, shift, sum, squares, minimum, maximum] = [0, 0, 0, 0, Infinity, -Infinity];
  let [position, rounded] = [HEADER_BYTES, false];
  for await (const given of slabs(array)) {
    let values = given;
    if (dtype !== array.dtype) {
      ({ values } = zeros(dtype, [given.length / (isComplex(dtype) ? 2 : 1)]));
      values.set(given);
      rounded ||= given.some((value, at) => !Object.is(value, values[at]));
    }
    // Sums about the first value don't cancel when the mean is far from 0.
    if (count === 0) shift = values[0]!;
    for (let at = 0; at < values.length; at++) {
      const value = values[at]!;
      sum += value - shift;
      squares += (value - shift) * (value - shift);
      if (value < minimum) minimum = value;
      if (value > maximum) maximum = value;
    }
    count += values.length;
    await file.write(bytesOf(values), position);
    position += values.byteLength;
  }
  const deviation = Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2));
  const known = !isComplex(dtype) && Number.isFinite(deviation);
  const statistics = known ? [minimum, maximum, shift + sum / count, deviation] : UNKNOWN_STATISTICS;
  await file.write(encodeHeader(array.shape, MODES[dtype], placing, statistics), 0);
  return { rounded };
}

function encodeHeader(
  shape: number[],
  mode: number,
  { voxelSize, origin }: Placing,
  statistics: number[],
): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  // The specification numbers the header's words from 1, and lists x first.
  const integers = (word: number, values: number[]): void =>
    values.forEach((value, at) => header.writeInt32LE(value, 4 * (word - 1 + at)));
  const floats = (word: number, values: number[]): void =>
    values.forEach((value, at) => header.writeFloatLE(value, 4 * (word - 1 + at)));
  const xyz = (values: number[] | null | undefined, missing: number): number[] =>
    [-1, -2, -3].map((axis) => values?.at(axis) ?? missing);
  const lengths = xyz(shape, 1);
  integers(1, [...lengths, mode, 0, 0, 0, ...lengths]);
  floats(11, [
    ...xyz(voxelSize, voxelSize?.at(-1) ?? 0).map((size, axis) => (size * lengths[axis]!) / ANGSTROM),
    90,
    90,
    90,
  ]);
  integers(17, [1, 2, 3]);
  floats(20, statistics.slice(0, 3));
  // Space group 1 marks a volume, and 0 an image.
  integers(23, [shape.length === 3 ? 1 : 0]);
  integers(28, [VERSION]);
  floats(
    50,
    xyz(origin, 0).map((metres) => metres / ANGSTROM),
  );
  header.write('MAP DD', 208, 'latin1');
  floats(55, statistics.slice(3));
  return header;
}

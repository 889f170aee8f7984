import { copyOverlap, mapAxes, toTriple, type Triple } from '../../indexer/chunks.js';
import { bytesOf, type Dtype, elementBytes, isComplex, zeros } from '../../storage/arrays/values.js';
import type { Backend } from '../../storage/backend.js';
import { type ReconstructionManifest, requireArray } from '../../src/recon/details.js';
import { type Part, partOf, partType } from '../../src/recon/view/parts.js';
import { readStepped } from '../../src/recon/view/read.js';
import { AXES, countsOf } from '../../src/recon/view/selection.js';
import { fullWindow } from '../../src/recon/view/window.js';
import type { Axis, Channel, ZarrArray, ZarrImage } from './image.js';

/** Levels halve until no side is longer. */
const COARSEST_SIDE = 256;

const numpyType = (dtype: Dtype): string =>
  `${elementBytes(dtype) === 1 ? '|' : '<'}${dtype[0]}${elementBytes(dtype)}`;

/**
 * Level n holds every 2ⁿ-th value. Viewers can't show complex numbers, so those become two channels, and their exact
 * values stand beside the levels.
 */
export function reconstructionImage(backend: Backend, manifest: ReconstructionManifest): ZarrImage {
  const array = requireArray(manifest);
  const { voxelSize, origin } = manifest.details;
  const complex = isComplex(array.dtype);
  const parts: (Part | undefined)[] = complex ? ['amplitude', 'phase'] : [undefined];
  const own = <T>(values: readonly T[]): T[] => values.slice(-array.shape.length);
  const whole = { start: [0, 0, 0] as Triple, end: toTriple(array.shape, 1) };
  const inMicrons = (metres: number): number => Number((metres * 1e6).toPrecision(15));

  const arrayOf = (step: number, shown: (Part | undefined)[]): ZarrArray => {
    const steps = mapAxes(() => step);
    const counts = countsOf({ ...whole, step: steps });
    const chunk = mapAxes((axis) => Math.min(counts[axis], toTriple(array.chunkShape, 1)[axis]));
    const withChannel = (first: number, rest: number[]): number[] =>
      shown.length > 1 ? [first, ...rest] : rest;
    return {
      shape: withChannel(shown.length, own(counts)),
      chunks: withChannel(1, own(chunk)),
      scale: withChannel(1, voxelSize?.map((size) => inMicrons(size) * step) ?? own(steps)),
      translation: withChannel(0, (voxelSize && origin?.map(inMicrons)) ?? own(whole.start)),
      async readChunk(position) {
        const place = toTriple(own(position), 0);
        const start = mapAxes((axis) => place[axis] * chunk[axis] * step);
        const end = mapAxes((axis) => Math.min(whole.end[axis], start[axis] + chunk[axis] * step));
        const read = await readStepped(backend, array, { start, end, step: steps });
        const { dtype, shape, values } = partOf(read, shown[shown.length > 1 ? position[0]! : 0]);
        const padded = { start: whole.start, end: chunk, bytes: bytesOf(zeros(dtype, chunk).values) };
        const held = { start: whole.start, end: shape as Triple, bytes: bytesOf(values) };
        copyOverlap(held, padded, elementBytes(dtype));
        return padded.bytes;
      },
    };
  };

  const channelOf = (part: Part | undefined): Channel => {
    const [min, max] = fullWindow(array, part);
    return { label: part ?? 'value', color: 'FFFFFF', window: { min, max, start: min, end: max } };
  };
  const space = own(AXES).map((name): Axis => ({
    name,
    type: 'space',
    ...(voxelSize && { unit: 'micrometer' }),
  }));
  const levels = 1 + Math.max(0, Math.ceil(Math.log2(Math.max(...array.shape) / COARSEST_SIDE)));
  return {
    name: manifest.id,
    dtype: numpyType(partType(array.dtype, parts[0])),
    axes: complex ? [{ name: 'c', type: 'channel' }, ...space] : space,
    channels: parts.map(channelOf),
    arrays: Array.from({ length: levels }, (_, level) => arrayOf(2 ** level, parts)),
    beside: complex ? { complex: { ...arrayOf(1, [undefined]), dtype: numpyType(array.dtype) } } : {},
  };
}

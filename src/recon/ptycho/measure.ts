import type { StoredArray } from '../../../storage/arrays/stored-array.js';
import { isComplex, type NdArray, type TypedArray } from '../../../storage/arrays/values.js';
import { counted, InputError, UsageError } from '../../../storage/errors.js';
import { withArrayFile } from '../../formats/arrays/open.js';
import { readWhole } from '../../formats/arrays/slab-array.js';
import { checkFinite } from '../finite.js';
import type { Measurements, TaskContext } from '../modality.js';
import { geometryOf, overriddenBy, type ScanFacts } from './geometry.js';
import type { Pair } from './layout.js';
import type { PtychoOptions } from './index.js';
import { openScan } from './read/index.js';
import type { Scan } from './scan.js';

/** Thin, so that a rank reads only its own frames. */
const CHUNK_FRAMES = 4;
const CHUNK_SIDE = 256;

export const frameChunks = (shape: number[]): number[] =>
  shape.map((length, axis) => Math.min(length, axis === 0 ? CHUNK_FRAMES : CHUNK_SIDE));

/** Checks a scan and stores it as it is: `frames`, `positions`, and `mask` and `probe` if there are any. */
export async function measure(
  inputs: readonly string[],
  options: PtychoOptions,
  context: TaskContext,
): Promise<Measurements<ScanFacts> & { files: string[]; warnings: string[] }> {
  if (inputs.length > 1)
    throw new UsageError(`A scan is one file, and ${inputs.length} were given. Reconstruct each on its own.`);
  const path = inputs[0]!;
  const scan = await openScan(path, context.signal);
  try {
    const positions = checkedPositions(scan, path);
    const frameShape = scan.frames.shape.slice(1) as Pair;
    const mask = await checkedImage('mask', options.mask, scan, path);
    const probe = await checkedImage('probe', options.probe, scan, path);
    if (probe?.values.every((value) => value === 0))
      throw new InputError(
        `The probe in ${options.probe ?? path} is 0 everywhere. Give another with --probe, or remove it.`,
      );
    const { wavelength, distance, pixelSize, positionUnit } = scan;
    const stated = { wavelength, distance, pixelSize, positionUnit, focusDistance: null };
    const facts = overriddenBy(options, {
      ...stated,
      field: 'far',
      zeroFrequency: 'centre',
      positionAxes: 'y,x',
    });
    // A missing distance is better heard of before the frames are copied.
    geometryOf(facts, frameShape);

    const { frames, summed } = await storeFrames(scan, path, context);
    const lit = summed.map((sum, at) => (mask?.values[at] ? 0 : sum));
    if (!lit.some((sum) => sum > 0))
      throw new InputError(
        `The frames of ${path} hold no counts${mask ? ' outside the mask, which must be 0 at good pixels' : ''}. Check the file.`,
      );
    facts.zeroFrequency = options.zeroFrequency ?? brighterAt(lit, frameShape);

    const arrays: Record<string, StoredArray> = { frames };
    for (const [name, array] of Object.entries({ positions, mask, probe }))
      if (array) arrays[name] = await context.workspace.write(name, array);
    const files = [path, options.mask, options.probe].filter((file) => file !== undefined);
    return { arrays, facts, files, warnings: scan.warnings ?? [] };
  } finally {
    await scan.close();
  }
}

function checkedPositions({ frames, positions }: Scan, path: string): NdArray {
  const [count = 0, height = 0, width = 0] = frames.shape;
  if (frames.shape.length !== 3 || count < 1 || Math.min(height, width) < 2 || isComplex(frames.dtype)) {
    throw new InputError(
      `The frames of ${path} are ${frames.shape.join(' × ')} ${frames.dtype}. Give real intensities as (frame, row, column), at least 1 × 2 × 2.`,
    );
  }
  if (positions.length !== 2 * count)
    throw new InputError(
      `${path} has ${counted(positions.length / 2, 'position')} and ${counted(count, 'frame')}. Give one position for each frame.`,
    );
  const array: NdArray = { dtype: 'float64', shape: [count, 2], values: positions };
  checkFinite(array, path, ['position', 'coordinate']);
  return array;
}

/** The scan's own mask or probe, or the one in the file at `given`. */
async function checkedImage(
  name: 'mask' | 'probe',
  given: string | undefined,
  scan: Scan,
  path: string,
): Promise<NdArray | null> {
  const image =
    given === undefined
      ? scan[name]
      : await withArrayFile(given, async (file) =>
          readWhole(await file.array(file.names.includes(name) ? name : undefined, 2)),
        );
  if (!image) return null;
  const [own, wanted] = [image.shape, scan.frames.shape.slice(1)].map((shape) => shape.join(' × '));
  const label = `The ${name} in ${given ?? path}`;
  if (own !== wanted)
    throw new InputError(
      `${label} is ${own}, and the frames are ${wanted}. Give --${name} one of their size.`,
    );
  if (name === 'mask' && isComplex(image.dtype))
    throw new InputError(`${label} is complex. Give one of real numbers, 0 at good pixels.`);
  checkFinite(image, label, ['row', 'column']);
  return image;
}

async function storeFrames(
  { frames: source }: Scan,
  path: string,
  { workspace, signal, progress }: TaskContext,
): Promise<{ frames: StoredArray; summed: Float64Array }> {
  const { dtype, shape } = source;
  const chunkShape = frameChunks(shape);
  const summed = new Float64Array(shape[1]! * shape[2]!);
  const frames = await workspace.writeSlabs('frames', { dtype, shape, chunkShape }, async (start, end) => {
    signal.throwIfAborted();
    const values = await source.read(start, end);
    checkFinite(
      { dtype, shape: [end - start, ...shape.slice(1)], values },
      path,
      ['frame', 'row', 'column'],
      start,
    );
    addFrames(summed, values);
    progress(end / shape[0]!);
    return values;
  });
  return { frames, summed };
}

export function addFrames(summed: Float64Array, values: TypedArray): void {
  for (let first = 0; first < values.length; first += summed.length)
    for (let at = 0; at < summed.length; at++) summed[at]! += Math.max(0, values[first + at]!);
}

/** Light gathers round the zero frequency, even if that is hidden by a beam stop. */
export function brighterAt(summed: Float64Array, [height, width]: Pair): ScanFacts['zeroFrequency'] {
  const nearness = (place: number, length: number): number => Math.cos((2 * Math.PI * place) / length);
  const pull = summed.reduce(
    (sum, value, at) =>
      sum + value * (nearness(Math.floor(at / width), height) + nearness(at % width, width)),
    0,
  );
  return pull > 0 ? 'corner' : 'centre';
}

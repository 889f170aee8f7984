import { setImmediate } from 'node:timers/promises';
import { formatCount, InputError, LimitError, UsageError } from '../../../storage/errors.js';
import { machineMemoryBytes } from '../../limits.js';
import { packBits } from '../../matrices/bits.js';
import type { Measurements, Run, Solution, Solver, TaskContext } from '../modality.js';
import { BitMatrix } from './bit-matrix.js';
import type { SinglePixelOptions } from './index.js';
import { type Facts, measure, MIN_READINGS } from './measure.js';
import { recover } from './recover.js';
import { correlation } from './vectors.js';

const DEFAULT_ITERATIONS = 200;
const MEMORY_SHARE = 0.75;
/** Counts that don't belong to their patterns stay below this many standard errors of a correlation. */
const CHANCE = 3;

interface Settings {
  iterations: number;
  smoothing: number | null;
  holdOut: number;
  flip: NonNullable<SinglePixelOptions['flip']>;
}

type SolveTask = Measurements<Facts> & Settings & { fitted: number };

function checkMemory(count: number, pixels: number): void {
  const [needed, memory] = [(count * pixels) / 4, machineMemoryBytes()];
  if (needed <= MEMORY_SHARE * memory) return;
  throw new LimitError(
    `${formatCount(count)} patterns of ${formatCount(pixels)} pixels need ${(needed / 1e9).toFixed(1)} GB of memory, and ` +
      `this machine has ${(memory / 1e9).toFixed(1)}. Fit fewer with --readings, or use smaller patterns.`,
  );
}

async function solve(
  { arrays, facts: { width, height, levels, recipe }, fitted, holdOut, flip, ...settings }: SolveTask,
  { workspace, signal, progress }: TaskContext,
): Promise<Pick<Solution, 'arrays' | 'errors' | 'results' | 'warnings'>> {
  const [pixels, count] = [width * height, fitted + holdOut];
  checkMemory(count, pixels);
  const all = (await workspace.read(arrays['counts']!)).values;
  const skipped = all.length - count;
  const counts = Float64Array.from({ length: count }, (_, at) => all[at < fitted ? at : at + skipped]!);
  const keys = recipe && (await workspace.read(arrays['keys']!)).values;
  const readRows = async (start: number, end: number): Promise<Uint8Array> => {
    await setImmediate(undefined, { signal });
    if (start >= end) return new Uint8Array();
    if (recipe) return packBits(recipe, keys!.subarray(start, end), start);
    return (await workspace.read(arrays['patterns']!, [start], [end])).values as Uint8Array;
  };
  const patterns = await BitMatrix.load(count, pixels, async (start, end) =>
    Buffer.concat([
      await readRows(start, Math.min(end, fitted)),
      await readRows(Math.max(start, fitted) + skipped, end + skipped),
    ]),
  );

  const found = await recover({ patterns, levels, counts, width, fitted, ...settings }, async (share) => {
    progress(share);
    await setImmediate();
    signal.throwIfAborted();
  });
  if (!found)
    throw new InputError(
      'The patterns are all alike, so they show nothing of the picture. Check their file.',
    );
  const { image, predicted, errors, smoothing, dark, trialCorrelation } = found;

  const values = Float32Array.from(image, (_, at) => {
    const [y, x] = [Math.floor(at / width), at % width];
    const row = flip === 'y' || flip === 'both' ? height - 1 - y : y;
    return image[row * width + (flip === 'x' || flip === 'both' ? width - 1 - x : x)]!;
  });
  const warnings: string[] = [];
  if (!found.meanIsKnown)
    warnings.push(
      "Every pattern sums to 0, so the picture's mean is unknown. Its darkest pixel is put at 0.",
    );
  // Orthogonal patterns say little of one another, so they fail this check when all is well.
  if (
    trialCorrelation !== null &&
    recipe?.pattern !== 'hadamard' &&
    trialCorrelation < Math.min(0.5, CHANCE / Math.sqrt(fitted / 10))
  ) {
    warnings.push(
      'The picture predicts left-out counts no better than chance, so it may be only noise. ' +
        'Check that the first count belongs to the first pattern, and that these are the patterns that were shown.',
    );
  }
  return {
    arrays: { value: await workspace.write('value', { dtype: 'float32', shape: [height, width], values }) },
    errors,
    results: {
      smoothing,
      residual: errors.at(-1)!,
      dark,
      samplingRate: fitted / pixels,
      ...(holdOut > 0 && {
        holdOutCorrelation: correlation(predicted.subarray(fitted), counts.subarray(fitted)),
      }),
    },
    warnings,
  };
}

const tasks = { solve };

async function reconstruct(
  { arrays, facts }: Measurements<Facts>,
  options: SinglePixelOptions,
  run: Run<typeof tasks>,
): Promise<Solution> {
  const { iterations = DEFAULT_ITERATIONS, smoothing, readings, holdOut = 0 } = options;
  const { differential = false, flip = 'none' } = options;
  const count = arrays['counts']!.shape[0]!;
  const fitted = readings ?? count - holdOut;
  if (fitted < MIN_READINGS || fitted + holdOut > count) {
    throw new UsageError(
      `There are ${formatCount(count)} counts, of which at least ${MIN_READINGS} must be fitted. ` +
        'Choose --readings and --hold-out so that together they take no more.',
    );
  }
  const settings: Settings = { iterations, smoothing: smoothing ?? null, holdOut, flip };
  const levels: Facts['levels'] = differential ? [-facts.levels[1], facts.levels[1]] : facts.levels;
  const [solved] = await run.tasks('solve', [{ arrays, facts: { ...facts, levels }, fitted, ...settings }]);
  return {
    ...solved!,
    method: 'tv',
    parameters: {
      iterations,
      ...(smoothing !== undefined && { smoothing }),
      ...(readings !== undefined && { readings }),
      holdOut,
      differential,
      flip,
      size: `${facts.width}x${facts.height}`,
      ...(facts.pixelOrder && { pixelOrder: facts.pixelOrder }),
    },
    units: null,
    voxelSize: null,
    origin: null,
  };
}

export const solver: Solver<SinglePixelOptions, Facts, typeof tasks> = { measure, reconstruct, tasks };

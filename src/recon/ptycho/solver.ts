import { UsageError } from '../../../storage/errors.js';
import { requireArray } from '../details.js';
import type { Measurements, Run, Solution, Solver } from '../modality.js';
import { flagOf } from '../options.js';
import { geometryOf, overriddenBy, pairOf, type ScanFacts } from './geometry.js';
import { BLOCK_FRAMES } from './iterations.js';
import type { Pair } from './layout.js';
import { measure } from './measure.js';
import type { PtychoOptions } from './index.js';
import { findSpread, type Method, type Problem, readWindows, solve, type SolveTask } from './tasks.js';

const tasks = { findSpread, solve };

const DEFAULT_ITERATIONS = 100;
const MIN_FRAMES_PER_POINT = 1.3;
const CHECK_GEOMETRY = 'Check the geometry, and for the near field give --focus-distance.';
const SETTINGS_OF = { raar: ['beta'], dm: [], epie: ['objectStep', 'probeStep'] } as const;

export function methodOf(options: PtychoOptions, { field }: ScanFacts): Method {
  const { method = 'raar', beta = 0.75, objectStep = 1, probeStep = field === 'near' ? 0.2 : 1 } = options;
  for (const [owner, names] of Object.entries(SETTINGS_OF)) {
    const stray = owner !== method && names.find((name) => options[name] !== undefined);
    if (stray)
      throw new UsageError(`${flagOf(stray)} is for --method ${owner}, not ${method}. Leave it out.`);
  }
  return method === 'epie'
    ? { name: method, objectStep, probeStep }
    : { name: 'raar', beta: method === 'dm' ? 1 : beta };
}

/** An earlier result, whose scan may have covered another area. */
async function earlierStart(
  id: string,
  { optics }: Problem,
  firstPosition: Pair,
  run: Run<typeof tasks>,
): Promise<SolveTask['start']> {
  const earlier = await run.earlier(id);
  const { modality, results } = earlier.details;
  if (modality !== 'ptycho' || requireArray(earlier, 'probe').shape.join() !== optics.frameShape.join()) {
    throw new UsageError(
      `"${id}" is no ptychographic result with a probe of ${optics.frameShape.join(' × ')}. Give --start-from one that is.`,
    );
  }
  const corner = pairOf((axis) => Math.round((results['firstPosition'] as Pair)[axis] - firstPosition[axis]));
  return { object: requireArray(earlier), probe: requireArray(earlier, 'probe'), corner };
}

async function reconstruct(
  { arrays, facts: stored }: Measurements<ScanFacts>,
  options: PtychoOptions & Pick<SolveTask, 'startFrames'>,
  run: Run<typeof tasks>,
): Promise<Solution> {
  const { iterations = DEFAULT_ITERATIONS, fixedProbe = false, startFrom, startFrames } = options;
  const facts = overriddenBy(options, stored);
  const method = methodOf(options, facts);
  const frames = arrays['frames']!;
  const { pixel, ...optics } = geometryOf(facts, frames.shape.slice(1) as Pair);
  const unit: Pair = facts.positionUnit === 'm' ? pixel! : [1, 1];
  const problem: Problem = {
    optics,
    frames,
    positions: arrays['positions']!,
    axes: facts.positionAxes,
    unit,
    mask: arrays['mask'] ?? null,
  };
  const { firstPosition } = await readWindows(problem, run);

  const probe = options.probeFromData ? undefined : arrays['probe'];
  let start: SolveTask['start'];
  if (startFrom !== undefined) start = await earlierStart(startFrom, problem, firstPosition, run);
  else if (probe) start = { probe };
  else
    start = { spread: optics.fresnel ? 0 : (await run.tasks('findSpread', [problem], { quiet: true }))[0]! };

  // In ePIE each frame starts from what the one before it left.
  const size = method.name === 'epie' ? 1 : Math.min(run.workers, Math.ceil(frames.shape[0]! / BLOCK_FRAMES));
  const [solved] = await run.ranks(
    'solve',
    { ...problem, method, iterations, fixedProbe, start, startFrames },
    size,
  );
  const [startError, ...errors] = solved!.errors as [number, ...number[]];
  const { framesPerPoint } = solved!;
  const warnings: string[] = [];
  if (errors.at(-1)! > 1.5 * startError && startFrom === undefined)
    warnings.push(`The result fits the frames worse than the start did. ${CHECK_GEOMETRY}`);
  if (framesPerPoint < MIN_FRAMES_PER_POINT)
    warnings.push(
      `The probe hardly overlaps from frame to frame, so a low error doesn't show that the result is right. ${CHECK_GEOMETRY}`,
    );
  const { name, ...settings } = method;
  const { field, focusDistance, wavelength, distance, pixelSize, zeroFrequency } = facts;
  return {
    arrays: solved!.arrays,
    method: options.method ?? name,
    parameters: {
      iterations,
      ...(options.method !== 'dm' && settings),
      fixedProbe,
      probeFromData: 'spread' in start,
      startFrom: startFrom ?? null,
      field,
      focusDistance,
      wavelength,
      distance,
      detectorPixel: pixelSize,
      zeroFrequency: field === 'far' ? zeroFrequency : null,
      positionAxes: facts.positionAxes,
    },
    units: null,
    voxelSize: pixel,
    origin: pixel && pairOf((axis) => (firstPosition[axis] - (optics.frameShape[axis] >> 1)) * pixel[axis]),
    errors,
    results: { startError, firstPosition, framesPerPoint },
    warnings,
  };
}

export const solver: Solver<PtychoOptions, ScanFacts, typeof tasks> = { measure, reconstruct, tasks };

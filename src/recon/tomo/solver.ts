import { isComplex } from '../../../storage/arrays/values.js';
import { joinParts, slabsOf } from '../../../storage/arrays/write.js';
import { counted, formatCount, InputError, UsageError } from '../../../storage/errors.js';
import { requireArray } from '../details.js';
import type { Measurements, Run, Solution, Solver } from '../modality.js';
import type { TomoOptions } from './index.js';
import type { Source } from './line-integrals.js';
import type { TomoFacts } from './read/measure.js';
import { centreOf, settingsOf, slicesOf } from './settings.js';
import { slab } from './slab.js';
import { LANES } from './slice-group.js';
import { survey } from './survey.js';

const tasks = { survey, slab };
type TomoRun = Run<typeof tasks>;

const CHUNK_SIDE = 128;
const SLAB_BYTES = 2 ** 24;
/** An axis that is found this many pixels from the assumed one is worth a warning. */
const NOTABLE_OFFSET = 1.5;
const POOR_FIT = 0.3;

async function reconstruct(
  { arrays, facts }: Measurements<TomoFacts>,
  options: TomoOptions,
  run: TomoRun,
): Promise<Solution> {
  const { angles, input } = facts;
  const { projections, flat, dark } = arrays;
  const [, rows, bins] = projections!.shape as [number, number, number];
  const [firstRow, endRow] = slicesOf(options, rows);
  const isCounts = input === 'counts';
  if (options.openBeam !== undefined && (flat || !isCounts))
    throw new UsageError('--open-beam is for --input counts without a flat field. Leave it out.');
  const warnings: string[] = [];
  const given = { projections: projections!, flat, dark, isCounts, openBeam: options.openBeam };
  const { source, centre } = await calibrate(given, angles, options, run, warnings);

  const { size = bins } = options;
  const geometry = { angles, bins, centre, size };
  const { method, settings } = settingsOf(options, geometry);
  const shape = [endRow - firstRow, size, size];
  const { startFrom = null } = options;
  const initial = startFrom === null ? undefined : requireArray(await run.earlier(startFrom));
  if (initial && (initial.shape.join() !== shape.join() || isComplex(initial.dtype))) {
    throw new UsageError(
      `"${startFrom}" is ${initial.shape.join(' × ')} ${initial.dtype}, and this run gives ${shape.join(' × ')} float32. ` +
        'Give --start-from a real volume of that shape.',
    );
  }
  const chunkShape = [LANES, CHUNK_SIDE, CHUNK_SIDE].map((side, axis) => Math.min(side, shape[axis]!));
  const target = run.workspace.target('value', { dtype: 'float32', shape, chunkShape });
  const slabBytes = Math.min(SLAB_BYTES, (4 * shape[0]! * size * size) / run.workers);
  const slabs = await run.tasks(
    'slab',
    slabsOf(target, slabBytes).map(([start, end]) => ({
      source,
      geometry,
      method,
      settings,
      target,
      firstRow,
      initial,
      start,
      end,
    })),
  );

  const total = (of: (each: (typeof slabs)[number]) => number): number =>
    slabs.reduce((sum, each) => sum + of(each), 0);
  const squares = total((each) => each.squares);
  const errors = slabs[0]!.misfits.map((_, at) =>
    Math.sqrt(total((each) => each.misfits[at]!) / (squares || 1)),
  );
  const [mended, residual] = [total((each) => each.mended), errors.at(-1)!];
  if (!Number.isFinite(residual))
    throw new InputError('The projections are too large for 32-bit arithmetic. Scale them down.');
  if (mended === angles.length * shape[0]! * bins)
    throw new InputError(
      'No count is above the dark level where the flat field is. Check --input, --flat and --dark.',
    );
  if (mended > 0)
    warnings.push(
      `${counted(mended, 'count')} of ${formatCount(angles.length * shape[0]! * bins)} had no logarithm, being 0 or no more than the dark level, and took their neighbours' values.`,
    );
  if (residual > POOR_FIT && (errors.length > 2 || method === 'fbp'))
    warnings.push(
      `The result misses the projections by ${Math.round(100 * residual)}%. Check --angles, --centre, --tilt-axis and --input.`,
    );

  const [along, across] = options.pixelSize
    ? [options.pixelSize, options.pixelSize]
    : (facts.pixelSize ?? []);
  const openBeam = source.openBeam !== undefined && { openBeam: source.openBeam };
  return {
    arrays: {
      value: joinParts(
        target,
        slabs.map((each) => each.part),
      ),
    },
    method,
    parameters: { ...settings, input, centre, size, slices: `${firstRow}:${endRow}`, startFrom, ...openBeam },
    units: '1/pixel',
    voxelSize: along && across ? [along, across, across] : null,
    origin: null,
    errors,
    results: { centre, residual, ...(isCounts && { mendedCounts: mended }) },
    warnings,
  };
}

/** Settles the beam's level and the axis. Line integrals have mostly been aligned already; a detector's counts have not. */
async function calibrate(
  source: Source,
  angles: number[],
  options: TomoOptions,
  run: TomoRun,
  warnings: string[],
): Promise<{ source: Source; centre: number }> {
  const bins = source.projections.shape[2]!;
  const wish = centreOf(options, bins);
  const wantsCentre = wish === undefined || wish === 'auto';
  const [found] = await run.tasks('survey', [{ source, angles, wantsCentre }], { quiet: true });
  const { openBeam, centre } = found!;
  const middle = bins >> 1;
  const settled = (at: number): { source: Source; centre: number } => ({
    source: { ...source, openBeam },
    centre: at,
  });
  if (!wantsCentre) return settled(wish === 'middle' ? middle : wish);
  if (wish === 'auto' || source.isCounts) {
    if (centre !== undefined) return settled(centre);
    const cause =
      "The rotation axis can't be found: no projections match as opposites, and the sample doesn't stay in view.";
    if (wish === 'auto') throw new InputError(`${cause} Give its column as --centre.`);
    warnings.push(`${cause} Column ${middle} was assumed; give another as --centre.`);
  } else if (centre !== undefined && Math.abs(centre - middle) > NOTABLE_OFFSET) {
    warnings.push(`The axis was put at column ${middle}, but seems to be at ${centre}. Try --centre auto.`);
  }
  return settled(middle);
}

export const solver: Solver<TomoOptions, TomoFacts, typeof tasks> = {
  measure: async (...given) => (await import('./read/measure.js')).measure(...given),
  reconstruct,
  tasks,
};

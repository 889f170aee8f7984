import { formatCount, InputError, LimitError, UsageError } from '../../../storage/errors.js';
import type { Json } from '../details.js';
import { flagOf } from '../options.js';
import type { Reading } from './beamformer.js';
import { distance, type Grid, physicalGrid, ringOf, squareGrid } from './grid.js';
import type { MicrowaveOptions } from './index.js';
import type { MicrowaveFacts } from './measure.js';
import type { Channel, Position } from './read/scan.js';
import type { Clock } from './signals.js';

/** How a scan is focused. */
export type Focus =
  | { kind: 'spectra'; turns: number[] }
  | { kind: 'samples'; reading: Reading; samplesPerMetre: number }
  /** `axis` is that of the stored samples, and `weight` multiplies the image. */
  | { kind: 'sweeps' | 'traces'; axis: number[]; clock: Clock; reading: Reading; weight: number };

/** Everything that decides an image but the samples. Plain JSON. */
export interface Plan {
  method: NonNullable<MicrowaveOptions['method']>;
  clutter: NonNullable<MicrowaveOptions['clutter']>;
  /** The stored rows that are used, and their antennas. */
  used: number[];
  channels: Channel[];
  /** The first stored column that is used, and the one after the last. */
  columns: [number, number];
  antennas: Position[];
  grid: Grid;
  focus: Focus;
  parameters: Record<string, Json>;
  warnings: string[];
}

type Design = Pick<Plan, 'antennas' | 'grid' | 'focus' | 'parameters'>;

const LIGHT_METRES_PER_SECOND = 299_792_458;
const HEAD_DIAMETER = 0.2;
/** In a period of the highest frequency. Linear interpolation then loses at most 0.5% of its amplitude. */
const SAMPLES_PER_PERIOD = 32;
const MAX_TRACE_SAMPLES = 2 ** 24;
const PHYSICAL = ['permittivity', 'window', 'timeOffset', 'bounds', 'slice', 'voxelSize'] as const;

export function planOf(
  facts: MicrowaveFacts,
  points: number,
  hasBackground: boolean,
  options: MicrowaveOptions,
): Plan {
  const { method = 'das', clutter = hasBackground ? 'background' : 'none', band = null } = options;
  const { pairs = method === 'mist' ? 'monostatic' : 'all' } = options;
  const foreign = (method === 'mist' ? PHYSICAL : (['size', 'diameter'] as const)).find(
    (name) => options[name] !== undefined,
  );
  if (foreign)
    throw new UsageError(
      `${flagOf(foreign)} is for --method ${method === 'mist' ? 'das or dmas' : 'mist'}. Leave it out.`,
    );
  if (method === 'mist' && pairs !== 'monostatic')
    throw new UsageError('--method mist uses only reflections. Leave out --pairs.');
  if (!hasBackground && (clutter === 'background' || clutter === 'both'))
    throw new UsageError(
      `--clutter ${clutter} needs a scan to subtract. Give the input files with --background.`,
    );

  const used = facts.channels.flatMap(([from, to], at) =>
    pairs === 'all' || (from === to) === (pairs === 'monostatic') ? [at] : [],
  );
  if (used.length === 0)
    throw new InputError(
      `The scan has no ${pairs} channel. ${method === 'mist' ? 'Use --method das' : 'Leave out --pairs'}, or check --channels.`,
    );
  if (used.length === 1 && (method === 'dmas' || clutter === 'average' || clutter === 'both'))
    throw new InputError(
      `${method === 'dmas' ? '--method dmas' : `--clutter ${clutter}`} needs two channels or more, and the scan has one. Give all its files.`,
    );
  const channels = used.map((at) => facts.channels[at]!);
  const columns = columnsIn(band, facts, points);
  const warnings: string[] = [];
  const design =
    method === 'mist'
      ? mist(facts, columns[1] - columns[0], options)
      : physical({ ...facts, channels, axis: facts.axis?.slice(...columns) ?? null }, options, warnings);
  return {
    ...design,
    method,
    clutter,
    used,
    channels,
    columns,
    warnings,
    parameters: { ...design.parameters, clutter, pairs, band },
  };
}

function columnsIn(
  band: number[] | null,
  { domain, axis }: MicrowaveFacts,
  points: number,
): [number, number] {
  if (!band) return [0, points];
  if (domain === 'time' || !axis)
    throw new UsageError('--band is for a sweep whose frequencies are known. Leave it out.');
  const isInside = (hertz: number): boolean =>
    hertz >= band[0]! * (1 - 1e-9) && hertz <= band[1]! * (1 + 1e-9);
  if (band.length === 2 && axis.some(isInside))
    return [axis.findIndex(isInside), axis.findLastIndex(isInside) + 1];
  throw new UsageError(
    `--band ${band.join()} holds none of the scan's frequencies. Give low,high in hertz, between ${axis[0]!.toExponential()} and ${axis.at(-1)!.toExponential()}.`,
  );
}

/** No point of the grid is farther than this from any antenna, there and back. */
function longestPath({ first, counts, step }: Grid, antennas: Position[]): number {
  const reaches = antennas.map((antenna) =>
    Math.hypot(
      ...antenna.map((at, axis) =>
        Math.max(Math.abs(at - first[axis]!), Math.abs(first[axis]! + (counts[axis]! - 1) * step - at)),
      ),
    ),
  );
  return 2 * Math.max(...reaches);
}

function checkLength(samples: number, channels: number, advice: string): void {
  if (samples * channels <= MAX_TRACE_SAMPLES) return;
  throw new LimitError(
    `The delays span ${formatCount(Math.ceil(samples))} samples in each channel, which is too many. ${advice}`,
  );
}

/** Equation 1 of Ullah and Arslan: a delay is the distance times the number of samples, over the diameter. */
function mist(
  facts: MicrowaveFacts,
  length: number,
  { size = 100, diameter: given }: MicrowaveOptions,
): Design {
  const count = facts.channels.reduce((most, pair) => Math.max(most, ...pair), 0) + 1;
  const side = given ?? (facts.antennas ? undefined : HEAD_DIAMETER);
  if (!facts.antennas && count < 3)
    throw new InputError(
      'A ring needs three antennas or more. Give a file or a column for each, or give --antennas.',
    );
  const antennas = facts.antennas ?? ringOf(count, side!);
  const { grid, diameter } = squareGrid(antennas, size, side);
  const samplesPerMetre = length / diameter;
  const longest = (longestPath(grid, antennas) / 2) * samplesPerMetre + 1;
  checkLength(longest, facts.channels.length, 'Check that --diameter is in metres.');
  const reading = { start: 0, scale: 1, length, longest, interpolates: false };
  return {
    antennas,
    grid,
    focus: { kind: 'samples', reading, samplesPerMetre },
    parameters: { size, diameter },
  };
}

function physical(
  { domain, axis, antennas, channels }: MicrowaveFacts,
  options: MicrowaveOptions,
  warnings: string[],
): Design {
  if (!antennas)
    throw new UsageError(
      "The antennas' positions are unknown. Give them with --antennas, or use --method mist, which assumes a ring.",
    );
  if (!axis)
    throw new UsageError(
      "The scan doesn't say where it was sampled. Give --frequencies or --times, or use --method mist, which needs neither.",
    );
  const { permittivity = 1, window, timeOffset = 0, bounds = null, slice = null } = options;
  if (options.permittivity === undefined)
    warnings.push(
      "The medium was taken to be air. Give a tissue's or a liquid's relative permittivity as --permittivity.",
    );
  if (window === undefined && timeOffset !== 0)
    throw new UsageError(
      "--time-offset moves the window, and doesn't change the energy of all times. Give --window too.",
    );
  const speed = LIGHT_METRES_PER_SECOND / Math.sqrt(permittivity);
  const highest = axis.at(-1)!;
  if (domain === 'frequency' ? !(highest > 0) : axis.length < 2)
    throw new InputError(
      'The scan needs a frequency above 0, or two times or more. Check --frequencies, --times and --band.',
    );
  const grid = physicalGrid(
    antennas,
    options,
    domain === 'frequency' ? speed / highest : undefined,
    warnings,
  );
  const longest = longestPath(grid, antennas);
  const parameters = {
    domain,
    permittivity,
    window: window ?? null,
    timeOffset,
    bounds,
    slice,
    voxelSize: grid.step,
  };
  const step =
    domain === 'time' ? (highest - axis[0]!) / (axis.length - 1) : 1 / (SAMPLES_PER_PERIOD * highest);
  const scale = 1 / (speed * step);
  const units = `Check that ${domain === 'time' ? 'times are in seconds' : 'frequencies are in hertz'}, and lengths in metres.`;
  if (longest * scale < 1)
    throw new InputError(`The delays are too short to tell one place from another. ${units}`);
  const widest = Math.max(...antennas.map((each) => distance(each, antennas[0]!)));
  if (
    domain === 'frequency' &&
    axis.length > 1 &&
    (widest / speed) * ((highest - axis[0]!) / (axis.length - 1)) > 1
  )
    warnings.push(`The frequencies are too far apart for an array this large, so echoes repeat. ${units}`);
  if (domain === 'frequency' && window === undefined)
    return {
      antennas,
      grid,
      parameters,
      focus: { kind: 'spectra', turns: axis.map((hertz) => hertz / speed) },
    };

  const delaySamples = Math.ceil(longest * scale) + 1;
  const half = Math.round((window ?? 0) / step / 2);
  checkLength(delaySamples + 2 * half, channels.length, `${units} --window is in seconds.`);
  const shared = { scale, longest, interpolates: true };
  if (window === undefined) {
    const reading = { ...shared, start: -delaySamples, length: axis.length + delaySamples };
    const clock = { first: axis[0]!, step, count: axis.length };
    return { antennas, grid, parameters, focus: { kind: 'traces', axis, clock, reading, weight: 1 } };
  }
  // A record keeps its own sampling times, so that it is interpolated only once.
  const opening = timeOffset - half * step;
  const first = domain === 'time' ? axis[0]! + Math.floor((opening - axis[0]!) / step) * step : opening;
  const length = 2 * half + 1;
  const clock = { first, step, count: delaySamples + length + 1 };
  if (domain === 'time' && (first > highest || first + clock.count * step < axis[0]!))
    throw new UsageError(
      `The window lies outside the record, which runs from ${axis[0]} to ${highest} s. Check --time-offset.`,
    );
  const reading = { ...shared, start: (opening - first) / step, length };
  const kind = domain === 'time' ? 'traces' : 'sweeps';
  return { antennas, grid, parameters, focus: { kind, axis, clock, reading, weight: 1 / length } };
}

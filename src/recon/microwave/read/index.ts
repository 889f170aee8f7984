import { basename, resolve } from 'node:path';
import { counted, InputError } from '../../../../storage/errors.js';
import { readAntennas } from './antennas.js';
import { describeAxis, type GivenAxis, givenAxis, NOUNS, sameAxis } from './axis.js';
import { readChannels, type Rig, usualCounts, wire, type Wiring } from './channels.js';
import { BACKGROUND_WORD, isFolder, listFolder } from './folder.js';
import { naturalOrder } from './names.js';
import type { ReadingOptions } from './options.js';
import { readSweep } from './read-sweep.js';
import type { Scan } from './scan.js';
import type { Hints, Sweep, Trace } from './sweep.js';

export { findScans } from './find-scans.js';

/** A scan or its background. */
interface Recording extends Wiring {
  /** What messages call it. */
  source: string;
  sweeps: [Sweep, ...Sweep[]];
}

const pointsOf = ({ traces }: Sweep): number => traces[0]!.real.length;

/** Reads and checks one scan: a file, a file for each antenna or pair, or a folder of those. */
export async function readScan(inputs: readonly string[], options: ReadingOptions): Promise<Scan> {
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(message);
  const given = await givenAxis(options, warn);
  const antennas = options.antennas ? await readAntennas(options.antennas, options.antennaUnit, warn) : null;
  const rig: Rig = {
    antennas: antennas ? { path: options.antennas!, count: antennas.length } : undefined,
    channels: options.channels
      ? { path: options.channels, pairs: await readChannels(options.channels) }
      : undefined,
    sParameters: options.sParameters,
    warn,
  };
  const counts = rig.channels ? [rig.channels.pairs.length] : antennas ? usualCounts(antennas.length) : [];
  const hints = { domain: given?.domain, points: given?.points, channels: counts, warn };
  const sideFiles = [given?.file, options.antennas, options.channels].filter((path) => path !== undefined);

  const scan = await readRecording(inputs, [...sideFiles, options.background ?? ''], hints, rig);
  const [first] = scan.sweeps;
  const quiet = { warn: () => {} };
  const background = options.background
    ? await readRecording([options.background], sideFiles, { ...hints, ...quiet }, { ...rig, ...quiet })
    : undefined;
  if (background) checkAlike(background.sweeps[0], first);
  const axis = given ? await chosenAxis(given, first, warn) : first.axis;
  const order = risingOrder(axis, pointsOf(first), given?.source ?? first.path);
  return {
    domain: first.domain,
    axis: axis && order.map((point) => axis[point]!),
    points: order.length,
    channels: scan.channels,
    samples: samplesOf(scan.traces, order),
    background: background ? samplesOf(matchingTraces(background, scan), order) : null,
    antennas,
    files: [...[...scan.sweeps, ...(background?.sweeps ?? [])].map(({ path }) => path), ...sideFiles],
    warnings: [...warnings],
  };
}

/** `others` are files that play another part, and so are left out of a folder. */
async function readRecording(
  inputs: readonly string[],
  others: readonly string[],
  hints: Hints,
  rig: Rig,
): Promise<Recording> {
  const excluded = others.map((path) => resolve(path));
  const paths: string[] = [];
  for (const input of inputs)
    paths.push(
      ...((await isFolder(input))
        ? (await listFolder(input)).files.filter((path) => !excluded.includes(resolve(path)))
        : [input]),
    );
  const source =
    inputs.length === 1
      ? inputs[0]!
      : `The scan of ${inputs[0]} and ${counted(inputs.length - 1, 'other file')}`;
  if (paths.length === 0)
    throw new InputError(
      `${source} holds no Touchstone, .csv, .tsv, .txt, .dat or .npy file of measurements. Check the path.`,
    );
  const strays = paths.filter((path) => BACKGROUND_WORD.test(basename(path)));
  if (strays.length > 0 && strays.length < paths.length)
    throw new InputError(
      `${strays[0]} is named like a background, and lies among a scan's files. Give it with --background, or move such files to a folder named "background".`,
    );
  // A shell puts ant10 before ant2.
  const isShellOrder = [
    (a: string, b: string) => (a < b ? -1 : 1),
    new Intl.Collator('en', { ignorePunctuation: true }).compare,
  ].some((compare) => paths.every((path, at) => at === 0 || compare(paths[at - 1]!, path) < 0));
  if (isShellOrder) paths.sort(naturalOrder);
  const sweeps: Sweep[] = [];
  for (const path of paths) {
    // What is doubtful about one file is so about the rest.
    const warn = sweeps.length === 0 ? hints.warn : () => {};
    sweeps.push(await readSweep(path, { ...hints, warn, channels: paths.length > 1 ? [] : hints.channels }));
    checkAlike(sweeps.at(-1)!, sweeps[0]!);
  }
  const wiring = wire(sweeps, source, rig);
  if (wiring.channels.length === 0)
    throw new InputError(`${source} has no ${rig.sParameters} parameter. Leave --s-parameters out.`);
  return { ...wiring, source, sweeps: sweeps as Recording['sweeps'] };
}

function checkAlike(sweep: Sweep, model: Sweep): void {
  const agrees =
    sweep.axis && model.axis ? sameAxis(sweep.axis, model.axis) : pointsOf(sweep) === pointsOf(model);
  if (agrees && sweep.domain === model.domain) return;
  const describe = (each: Sweep): string =>
    each.axis
      ? describeAxis(each.axis, each.domain)
      : `${counted(pointsOf(each), 'point')} in ${each.domain}`;
  const other = describe(sweep) === describe(model) ? 'others between the same ends' : describe(model);
  throw new InputError(
    `${sweep.path} has ${describe(sweep)}, and ${model.path} has ${other}. Use files of the same sweep.`,
  );
}

async function chosenAxis(given: GivenAxis, sweep: Sweep, warn: Hints['warn']): Promise<number[]> {
  const noun = NOUNS[given.domain];
  if (given.domain !== sweep.domain)
    throw new InputError(`${sweep.path} is in the ${sweep.domain} domain. Leave --${noun} out.`);
  const axis = await given.values(pointsOf(sweep));
  if (axis.length !== pointsOf(sweep))
    throw new InputError(
      `${sweep.path} has ${counted(pointsOf(sweep), 'point')} in each channel, and ${given.source} gives ${axis.length} ${noun}. Check that they belong together.`,
    );
  if (sweep.axis && !sameAxis(axis, sweep.axis))
    warn(
      `${given.source} replaces the ${noun} in ${basename(sweep.path)}, which has ${describeAxis(sweep.axis, sweep.domain)}.`,
    );
  return axis;
}

/** The points from least to greatest. Where the segments of a sweep meet, the first of two equal points is kept. */
function risingOrder(axis: number[] | null, points: number, source: string): number[] {
  const order = [...Array(points).keys()];
  if (!axis) return order;
  const rising = order
    .sort((a, b) => axis[a]! - axis[b]!)
    .filter((point, at) => at === 0 || axis[point] !== axis[order[at - 1]!]);
  if (rising.length >= 0.9 * points) return rising;
  throw new InputError(
    `${source} has only ${rising.length} different values among the ${points} of its axis. Keep one sweep in each file, and save it with all its digits.`,
  );
}

/** The background's trace for each of the scan's. */
function matchingTraces(background: Recording, scan: Recording): Trace[] {
  if (background.channels.join(' ') === scan.channels.join(' ')) return background.traces;
  const byPair = new Map(background.channels.map((pair, at) => [pair.join(), background.traces[at]!]));
  const traces = scan.channels.flatMap((pair) => byPair.get(pair.join()) ?? []);
  if (traces.length === scan.traces.length && byPair.size === traces.length) return traces;
  throw new InputError(
    `${background.source} has ${counted(background.channels.length, 'channel')}, which aren't the scan's ${scan.channels.length}. Give a background from the same antennas.`,
  );
}

function samplesOf(traces: readonly Trace[], order: readonly number[]): Float64Array {
  const samples = new Float64Array(2 * traces.length * order.length);
  let at = 0;
  for (const { real, imaginary } of traces)
    for (const point of order) {
      samples[at++] = real[point]!;
      samples[at++] = imaginary?.[point] ?? 0;
    }
  return samples;
}

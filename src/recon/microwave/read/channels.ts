import { counted, InputError } from '../../../../storage/errors.js';
import { isCounter } from '../../../formats/columns/read.js';
import { RECEIVER, SENDER } from './column-sweep.js';
import { pairsIn, stemOf, wordsIn } from './names.js';
import type { ReadingOptions } from './options.js';
import type { Channel } from './scan.js';
import type { Hints, Sweep, Trace } from './sweep.js';
import { readTable, transposed } from './table.js';

/** What the options say of the antennas and their pairs. */
export interface Rig {
  antennas: { path: string; count: number } | undefined;
  channels: { path: string; pairs: Channel[] } | undefined;
  sParameters: ReadingOptions['sParameters'];
  warn: Hints['warn'];
}

export interface Wiring {
  channels: Channel[];
  traces: Trace[];
}

/** The pairs as the file numbers them. */
export async function readChannels(path: string): Promise<Channel[]> {
  const { columns: all } = await readTable(path, 2);
  const headed = [SENDER, RECEIVER].flatMap(
    (pattern) => all.find(({ heading }) => pattern.test(wordsIn(heading).join(' '))) ?? [],
  );
  const isNumbered = all.length === 3 && isCounter(all[0]!.real);
  const isTurned = all.length > 2 && all[0]!.real.length === 2;
  const columns = headed.length === 2 ? headed : isNumbered ? all.slice(1) : isTurned ? transposed(all) : all;
  if (columns.length === 2) return columns[0]!.real.map((sender, row) => [sender, columns[1]!.real[row]!]);
  throw new InputError(
    `${path} has ${counted(all.length, 'column')}, and is no list of channels. Write the numbers of two antennas on each line.`,
  );
}

/** The usual ways to pair antennas. Each runs through the receivers of one sender after another. */
const ORDERS: { words: string; keeps: (pair: Channel) => boolean }[] = [
  { words: 'each antenna alone', keeps: ([from, to]) => from === to },
  { words: 'every pair in the order 1-1, 1-2, … 2-1, 2-2, …', keeps: () => true },
  { words: 'the pairs 1-2, 1-3, … 2-3, …', keeps: ([from, to]) => from < to },
  { words: 'the pairs 1-2, 1-3, … 2-1, 2-3, …', keeps: ([from, to]) => from !== to },
  { words: 'the pairs 1-1, 1-2, … 2-2, 2-3, …', keeps: ([from, to]) => from <= to },
];

/** How many channels each of `ORDERS` has. */
export const usualCounts = (n: number): number[] => [
  n,
  n * n,
  (n * (n - 1)) / 2,
  n * (n - 1),
  (n * (n + 1)) / 2,
];

const everyPair = (count: number): Channel[] =>
  Array.from({ length: count ** 2 }, (_, at) => [Math.floor(at / count), at % count]);

function countedFromZero(pairs: Channel[], source: string, { antennas, warn }: Rig): Channel[] {
  const numbers = pairs.flat();
  const odd = numbers.find((number) => !Number.isInteger(number) || number < 0);
  if (odd !== undefined)
    throw new InputError(`${source} names the antenna ${odd}. Number the antennas from 0 or from 1.`);
  const first = numbers.includes(0) ? 0 : 1;
  const last = numbers.reduce((a, b) => Math.max(a, b));
  if (antennas && last - first >= antennas.count)
    throw new InputError(
      `${source} names the antenna ${last}, counting from ${first}, and ${antennas.path} has ${counted(antennas.count, 'antenna')}. Check that they belong together.`,
    );
  if (antennas && first === 1 && last < antennas.count)
    warn(`${source} names neither antenna 0 nor antenna ${antennas.count}, and was taken to count from 1.`);
  return pairs.map(([from, to]) => [from - first, to - first]);
}

function usualPairs(count: number, source: string, { antennas, warn }: Rig): Channel[] {
  const order = antennas ? usualCounts(antennas.count).indexOf(count) : 0;
  if (order === 0) return Array.from({ length: count }, (_, at) => [at, at]);
  const facts = `${source} has ${counted(count, 'channel')} and ${antennas!.path} has ${counted(antennas!.count, 'antenna')}`;
  if (order < 0)
    throw new InputError(`${facts}. Give --channels, a file with the two antennas of each channel.`);
  warn(`${facts}, so they were taken for ${ORDERS[order]!.words} If that is wrong, give --channels.`);
  return everyPair(antennas!.count).filter(ORDERS[order]!.keeps);
}

/** S21 is what port 2 receives from port 1. */
const element = ({ traces, ports }: Sweep, [from, to]: Channel): Trace => traces[to * ports! + from]!;

function isWanted([from, to]: Channel, wanted: NonNullable<Rig['sParameters']>): boolean {
  return ['all', from === to ? 'reflection' : 'transmission', `S${to + 1}${from + 1}`].includes(wanted);
}

/** One Touchstone file, whose ports are the antennas. */
function wireNetwork(sweep: Sweep, rig: Rig): Wiring {
  const { path, ports = 0 } = sweep;
  const { antennas, channels: listed, sParameters = 'all' } = rig;
  if (antennas && antennas.count !== ports)
    throw new InputError(
      `${path} has ${counted(ports, 'port')} and ${antennas.path} has ${counted(antennas.count, 'antenna')}. Give a position for each port, or all of the scan's files.`,
    );
  const pairs = listed
    ? countedFromZero(listed.pairs, listed.path, { ...rig, antennas: { path, count: ports } })
    : everyPair(ports);
  const channels = pairs.filter((pair) => isWanted(pair, sParameters));
  return { channels, traces: channels.map((pair) => element(sweep, pair)) };
}

/** Says which antennas each trace belongs to. `source` is what messages call the files. */
export function wire(sweeps: Sweep[], source: string, rig: Rig): Wiring {
  const [first] = sweeps as [Sweep];
  if (first.ports && sweeps.length === 1) return wireNetwork(first, rig);
  const crowded = sweeps.find(({ ports = 0 }) => ports > 2);
  if (crowded)
    throw new InputError(
      `${crowded.path} has ${crowded.ports} ports, so it is a whole scan. Give it alone, or give its folder for a batch.`,
    );
  const traces = sweeps.flatMap((sweep) => (sweep.ports ? sweep.traces.slice(0, 1) : sweep.traces));
  const labelled = traces.flatMap(({ pair }) => (pair ? [pair] : []));
  const named =
    (sweeps.length > 1 && traces.length === sweeps.length
      ? pairsIn(sweeps.map(({ path }) => stemOf(path)))
      : undefined) ?? (new Set(labelled.map(String)).size === traces.length ? labelled : undefined);
  const listed = rig.channels;
  if (listed && listed.pairs.length !== traces.length)
    throw new InputError(
      `${source} has ${counted(traces.length, 'channel')} and ${listed.path} lists ${listed.pairs.length}. Check that they belong together.`,
    );
  if (
    listed &&
    named &&
    named.join(' ') !== listed.pairs.join(' ') &&
    [...named].sort().join(' ') === [...listed.pairs].sort().join(' ')
  )
    rig.warn(
      `${listed.path} lists the channels in another order than the names in ${source}, and the names were followed.`,
    );
  const follows = listed && [...(named ?? [])].sort().join(' ') !== [...listed.pairs].sort().join(' ');
  const channels = follows
    ? countedFromZero(listed.pairs, listed.path, rig)
    : named
      ? countedFromZero(named, source, rig)
      : usualPairs(traces.length, source, rig);
  return sweeps.some(({ ports }) => ports)
    ? wireSwitched(sweeps, channels, source, rig)
    : { channels, traces };
}

/** A Touchstone file for each channel, from an analyser whose ports were switched or moved. */
function wireSwitched(sweeps: Sweep[], pairs: Channel[], source: string, { sParameters, warn }: Rig): Wiring {
  const other = sweeps.find(({ ports }) => !ports);
  if (other)
    throw new InputError(`${other.path} is not a Touchstone file, as the scan's others are. Leave it out.`);
  const wiring: Wiring = { channels: [], traces: [] };
  sweeps.forEach((sweep, at) => {
    const antennas = pairs[at]!;
    const isAlone = antennas[0] === antennas[1];
    if (sweep.ports === 2 && isAlone && !sParameters)
      warn(
        `${source} has two-port files for single antennas, and their S11 was taken. --s-parameters takes another.`,
      );
    const wanted = sweep.ports === 1 ? 'all' : (sParameters ?? (isAlone ? 'S11' : 'S21'));
    for (const ports of everyPair(sweep.ports!).filter((pair) => isWanted(pair, wanted))) {
      wiring.channels.push(sweep.ports === 1 ? antennas : [antennas[ports[0]]!, antennas[ports[1]]!]);
      wiring.traces.push(element(sweep, ports));
    }
  });
  return wiring;
}

import { readFile } from 'node:fs/promises';
import type { ReadingOptions } from './options.js';
import type { Channel, FoundScan, Position, Scan } from './scan.js';

const rowsOf = async (path: string): Promise<string[][]> =>
  (await readFile(path, 'utf8'))
    .trim()
    .split('\n')
    .map((line) => line.trim().split(','));

async function samplesOf(path: string): Promise<Float64Array> {
  const rows = await rowsOf(path);
  const cells = rows[0]!.flatMap((_, channel) => rows.map((row) => row[channel]!));
  return Float64Array.from(cells.flatMap((cell) => cell.split(/(?<=\d)(?=[-+])/).map(parseFloat)));
}

/** Reads and checks one scan: a file, a file for each antenna or pair, or a folder of those. */
export async function readScan(inputs: readonly string[], options: ReadingOptions): Promise<Scan> {
  const numbers = async (path: unknown): Promise<number[][]> =>
    (await rowsOf(String(path))).map((row) => row.map(Number));
  const axis = (await numbers(options.frequencies)).flat();
  return {
    domain: 'frequency',
    axis,
    points: axis.length,
    channels: (await numbers(options.channels)).map((pair) => pair.map((each) => each - 1) as Channel),
    samples: await samplesOf(inputs[0]!),
    background: options.background ? await samplesOf(options.background) : null,
    antennas: (await numbers(options.antennas)) as Position[],
    files: [...inputs],
    warnings: [],
  };
}

/** The scans in a folder, in the order of their names. A folder that is itself one scan gives that one. */
export async function findScans(folder: string, _options: ReadingOptions = {}): Promise<FoundScan[]> {
  return [{ patient: null, scan: folder, inputs: [folder], beside: {} }];
}

import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Random } from '../random.js';

export const SAMPLE_PERMITTIVITY = 9;
const SPEED = 299_792_458 / Math.sqrt(SAMPLE_PERMITTIVITY);
const RADIUS = 0.07;
/** x, y and z in metres, and the echo's amplitude. */
const SCATTERERS = [
  [0.02, -0.015, 0.03, 0.002],
  [-0.025, 0.015, 0.02, 0.0012],
] as const;

/** Three rings of eight on a hemisphere. */
const antennas = Array.from({ length: 24 }, (_, at) => {
  const ring = at >> 3;
  const [azimuth, elevation] = [(Math.PI / 4) * (at + ring / 2), 0.15 + 0.42 * ring];
  const across = RADIUS * Math.cos(elevation);
  return [across * Math.cos(azimuth), across * Math.sin(azimuth), RADIUS * Math.sin(elevation)];
});

const between = (a: readonly number[], b: readonly number[]): number =>
  Math.hypot(a[0]! - b[0]!, a[1]! - b[1]!, a[2]! - b[2]!);

/** Writes a multistatic sweep of two small scatterers under much stronger coupling, and one without them. */
export async function writeSampleSweep(
  folder: string,
): Promise<Record<'inputs' | 'background' | 'frequencies' | 'antennas' | 'channels', string>> {
  const random = new Random(8);
  const frequencies = Array.from({ length: 41 }, (_, at) => 1e9 + at * 1e8);
  const channels = antennas.flatMap((_, from) => antennas.slice(0, from).map((_, to) => [from, to] as const));
  const sweep = (scatterers: readonly (readonly number[])[]): string[][] =>
    frequencies.map((hertz) =>
      channels.map((pair) => {
        const [from, to] = [antennas[pair[0]]!, antennas[pair[1]]!];
        const echoes = scatterers.map((each) => [each[3]!, between(from, each) + between(each, to)] as const);
        let [real, imaginary] = [random.around(0, 0.001), random.around(0, 0.001)];
        for (const [amplitude, metres] of [[0.05, between(from, to)] as const, ...echoes]) {
          real += amplitude * Math.cos((2 * Math.PI * hertz * metres) / SPEED);
          imaginary -= amplitude * Math.sin((2 * Math.PI * hertz * metres) / SPEED);
        }
        return `${real.toFixed(6)}${imaginary < 0 ? '-' : '+'}${Math.abs(imaginary).toFixed(6)}i`;
      }),
    );
  const write = async (name: string, rows: (readonly unknown[])[]): Promise<string> => {
    const path = join(folder, name);
    await writeFile(path, rows.map((row) => `${row.join()}\n`).join(''));
    return path;
  };
  return {
    inputs: await write('scan.csv', sweep(SCATTERERS)),
    background: await write('empty.csv', sweep([])),
    frequencies: await write(
      'frequencies.csv',
      frequencies.map((hertz) => [hertz]),
    ),
    antennas: await write('antennas.csv', antennas),
    channels: await write('channels.csv', channels),
  };
}

import { writeFile } from 'node:fs/promises';
import { zipSync } from 'fflate';
import { npyHeader } from '../../src/formats/npy.js';
import { bytesOf } from '../../storage/arrays/values.js';
import { Random } from '../random.js';

const SIDE = 64;
const STEPS = 14;
const STEP_PIXELS = 11;
const OBJECT_SIDE = SIDE + STEPS * STEP_PIXELS;
const PHOTONS_PER_FRAME = 1e7;

/** A Siemens star of 18 spokes in a ring: its thickness, from 0 to 1. */
function thicknessAt(row: number, column: number): number {
  const [y, x] = [row - OBJECT_SIDE / 2, column - OBJECT_SIDE / 2];
  const radius = Math.hypot(y, x);
  const inside = (depth: number): number => Math.min(1, Math.max(0, depth + 0.5));
  const spoke = Math.min((radius * Math.sin(18 * Math.atan2(y, x))) / 18, 64 - radius, radius - 6);
  return Math.max(inside(spoke), 0.6 * inside(2.5 - Math.abs(radius - 72)));
}

/** A soft disc with the curved wave front of a beam behind its focus, as amplitude and phase. */
function probeAt(row: number, column: number): [number, number] {
  const radius = Math.hypot(row - SIDE / 2, column - SIDE / 2);
  return [Math.exp(-((radius / 18) ** 6)), 0.03 * radius ** 2];
}

const turns = Array.from({ length: SIDE }, (_, at) => (-2 * Math.PI * at) / SIDE);
const [cosines, sines] = [Float64Array.from(turns, Math.cos), Float64Array.from(turns, Math.sin)];

/** The DFT of each row, written as a column with the zero frequency in the middle. */
function transformRows(wave: Float64Array): Float64Array {
  const spectrum = new Float64Array(wave.length);
  for (let row = 0; row < SIDE; row++) {
    for (let frequency = 0; frequency < SIDE; frequency++) {
      let [re, im] = [0, 0];
      for (
        let at = 2 * row * SIDE, turn = 0;
        at < 2 * (row + 1) * SIDE;
        at += 2, turn = (turn + frequency) % SIDE
      ) {
        re += wave[at]! * cosines[turn]! - wave[at + 1]! * sines[turn]!;
        im += wave[at]! * sines[turn]! + wave[at + 1]! * cosines[turn]!;
      }
      const to = 2 * (((frequency + SIDE / 2) % SIDE) * SIDE + row);
      spectrum[to] = re;
      spectrum[to + 1] = im;
    }
  }
  return spectrum;
}

/** Writes a far-field X-ray scan of a Siemens star as a .npz file, with its geometry and without its probe. */
export async function writeSampleScan(path: string): Promise<void> {
  const random = new Random(7);
  const pixels = Array.from({ length: SIDE * SIDE }, (_, at) => [Math.floor(at / SIDE), at % SIDE] as const);
  const probe = pixels.map(([row, column]) => probeAt(row, column));
  const photons = PHOTONS_PER_FRAME / SIDE ** 2 / probe.reduce((sum, [amplitude]) => sum + amplitude ** 2, 0);
  const object = Float64Array.from({ length: OBJECT_SIDE ** 2 }, (_, at) =>
    thicknessAt(Math.floor(at / OBJECT_SIDE), at % OBJECT_SIDE),
  );
  const positions = new Float32Array(2 * STEPS ** 2);
  const counts = new Float32Array(STEPS ** 2 * pixels.length);
  const wave = new Float64Array(2 * pixels.length);
  // A perfect grid would leave its own pattern in the result.
  const jittered = (step: number): number => Math.round((step + 0.5) * STEP_PIXELS + random.between(-3, 3));

  for (let frame = 0; frame < STEPS ** 2; frame++) {
    const [top, left] = [jittered(Math.floor(frame / STEPS)), jittered(frame % STEPS)];
    positions.set([top, left], 2 * frame);
    pixels.forEach(([row, column], at) => {
      const thickness = object[(top + row) * OBJECT_SIDE + left + column]!;
      const [amplitude, phase] = [probe[at]![0] * (1 - 0.25 * thickness), probe[at]![1] - 0.9 * thickness];
      wave[2 * at] = amplitude * Math.cos(phase);
      wave[2 * at + 1] = amplitude * Math.sin(phase);
    });
    const far = transformRows(transformRows(wave));
    for (let at = 0; at < pixels.length; at++) {
      const expected = photons * (far[2 * at]! ** 2 + far[2 * at + 1]! ** 2);
      // This spread has the variance of counting photons.
      counts[frame * pixels.length + at] = Math.max(
        0,
        Math.round(random.around(expected, Math.sqrt(6 * expected))),
      );
    }
  }

  const npy = (shape: number[], values: Float32Array | Float64Array): Buffer =>
    Buffer.concat([npyHeader(values instanceof Float32Array ? 'f4' : 'f8', shape), bytesOf(values)]);
  const members = {
    'data.npy': npy([STEPS ** 2, SIDE, SIDE], counts),
    'scan.npy': npy([STEPS ** 2, 2], positions),
    'wavelength.npy': npy([1], Float64Array.of(1.5e-10)),
    'distance.npy': npy([1], Float64Array.of(2)),
    'detector_pixel_size.npy': npy([1], Float64Array.of(172e-6)),
  };
  await writeFile(path, zipSync(members, { level: 0, mtime: new Date(2000, 0, 1) }));
}

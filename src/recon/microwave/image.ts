import { type Beamformer, spectraBeamformer, tracesBeamformer } from './beamformer.js';
import { sharedDelayTable } from './delay-table.js';
import type { Plan } from './plan.js';
import { resampled, type Signals, subtractAverage, tracesOf } from './signals.js';

/** Complex, (channel, point), as stored. */
interface Samples {
  points: number;
  samples: Float64Array;
  background?: Float64Array | undefined;
}

/** Gives the image in a range of the grid's rows, which are counted through y and then z. */
type Imager = (rows: [number, number]) => Float32Array;

function withoutClutter({ points, samples, background }: Samples, plan: Plan): Signals {
  const { used, columns, clutter } = plan;
  const signals = used.map((row) => {
    const [start, end] = columns.map((column) => 2 * (row * points + column)) as [number, number];
    const signal = samples.slice(start, end);
    if (clutter === 'background' || clutter === 'both')
      for (let at = 0; at < signal.length; at++) signal[at]! -= background![start + at]!;
    return signal;
  });
  if (clutter === 'average' || clutter === 'both') subtractAverage(signals, plan.channels, plan.antennas);
  return signals;
}

function beamformerFor(signals: Signals, { focus, channels, antennas, method }: Plan): Beamformer {
  const aperture = { channels, antennaCount: antennas.length, multiplies: method === 'dmas' };
  if (focus.kind === 'spectra') return spectraBeamformer(signals, focus.turns, aperture);
  if (focus.kind === 'samples') return tracesBeamformer(signals, focus.reading, aperture);
  const traces = (focus.kind === 'sweeps' ? tracesOf : resampled)(signals, focus.axis, focus.clock);
  return tracesBeamformer(traces, focus.reading, aperture);
}

/** Scales the signals to at most 1, and gives the factor that undoes it. */
function normalise(signals: Signals): number {
  let largest = 0;
  for (const signal of signals) for (const value of signal) largest = Math.max(largest, Math.abs(value));
  for (const signal of signals) {
    for (let at = 0; at < signal.length; at++) {
      const value = signal[at]! / largest;
      // The far tails of a simulated pulse would be subnormal numbers, which are many times slower.
      signal[at] = Math.abs(value) > 1e-9 ? value : 0;
    }
  }
  return largest;
}

export function imagerFor(scan: Samples, plan: Plan, tableOf = sharedDelayTable): Imager {
  const { grid, antennas, focus, method } = plan;
  const signals = withoutClutter(scan, plan);
  const weight = normalise(signals) ** (method === 'dmas' ? 4 : 2) * ('weight' in focus ? focus.weight : 1);
  const beamform = beamformerFor(signals, plan);
  const samplesPerMetre = focus.kind === 'samples' ? focus.samplesPerMetre : undefined;
  return (rows) => {
    const table = tableOf({ grid, rows, antennas, samplesPerMetre });
    const energies = beamform(table);
    const image = new Float32Array((rows[1] - rows[0]) * grid.counts[0]);
    for (let point = 0; point < energies.length; point++)
      image[table.voxels[point]!] = weight * energies[point]!;
    return image;
  };
}

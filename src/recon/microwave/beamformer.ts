import { bytesOf } from '../../../storage/arrays/values.js';
import { Kernel } from '../../kernels/kernel.js';
import { BLOCK, type DelayTable } from './delay-table.js';
import type { Channel } from './read/scan.js';
import type { Signals } from './signals.js';

type Call = (...values: number[]) => void;
let loaded: Kernel<Record<'focusSpectra' | 'sumTraces' | 'multiplyTraces', Call>> | undefined;
const loadKernel = (): NonNullable<typeof loaded> => (loaded ??= new Kernel('microwave'));

/** Σₙ |yₙ|² at each point of a table. */
export type Beamformer = (table: DelayTable) => Float32Array;

interface Aperture {
  channels: Channel[];
  antennaCount: number;
  /** Whether y is the sum of the products of all pairs of channels, rather than the sum of the channels. */
  multiplies: boolean;
}

const PHASOR_BYTES = 160;
/** A phase is computed anew after so many steps, before their rounding errors matter. */
const MAX_STEPS = 128;

/** What the kernel's `rates` holds. */
function ratesOf(turns: number[]): Float32Array {
  const rates = new Float32Array(2 * turns.length);
  for (let start = 0, end; start < turns.length; start = end) {
    const step = (turns[start + 1] ?? 0) - turns[start]!;
    const isOnStep = (at: number): boolean =>
      Math.abs(turns[start]! + (at - start) * step - turns[at]!) <= 1e-7 * Math.abs(turns[at]!);
    for (end = start + 1; end < turns.length && end - start < MAX_STEPS && isOnStep(end); end++)
      rates[2 * end] = NaN;
    rates.set([turns[start]!, step], 2 * start);
  }
  return rates;
}

/**
 * For each sender and receiver, their channels. The two directions of a pair have the same delay, so they are one term,
 * and either antenna may be its sender. Each sender costs a product, so few are chosen.
 */
function sendersOf(channels: Channel[]): Map<number, Map<number, number[]>> {
  const partners = new Map<number, Map<number, number[]>>();
  channels.forEach(([a, b], channel) => {
    const members = [...(partners.get(a)?.get(b) ?? []), channel];
    partners.set(a, (partners.get(a) ?? new Map<number, number[]>()).set(b, members));
    partners.set(b, (partners.get(b) ?? new Map<number, number[]>()).set(a, members));
  });
  const senders: typeof partners = new Map();
  while (partners.size > 0) {
    const [from, receivers] = [...partners].reduce((most, each) =>
      each[1].size > most[1].size ? each : most,
    );
    if (receivers.size === 0) break;
    senders.set(from, receivers);
    partners.delete(from);
    for (const to of receivers.keys()) partners.get(to)?.delete(from);
  }
  return senders;
}

/** `turns` are the frequencies, as turns of phase for each unit of the table. */
export function spectraBeamformer(spectra: Signals, turns: number[], aperture: Aperture): Beamformer {
  const { channels, antennaCount, multiplies } = aperture;
  const senders = sendersOf(channels);
  const terms = [...senders.values()].flatMap((receivers) => [...receivers.values()]);
  const links = Uint32Array.from(
    [...senders].flatMap(([from, receivers]) => [
      from * PHASOR_BYTES,
      receivers.size,
      ...[...receivers.keys()].map((to) => to * PHASOR_BYTES),
    ]),
  );
  const factors = (squared: boolean): Uint8Array => {
    const values = new Float32Array(3 * terms.length * turns.length);
    terms.forEach((members, term) => {
      for (let at = 0; at < turns.length; at++) {
        let [real, imaginary] = [0, 0];
        for (const channel of members) {
          const a = spectra[channel]![2 * at]!;
          const b = spectra[channel]![2 * at + 1]!;
          real += squared ? a * a - b * b : a;
          imaginary += squared ? 2 * a * b : b;
        }
        const place = 3 * (at * terms.length + term);
        values[place] = real;
        values[place + 1] = imaginary - real;
        values[place + 2] = real + imaginary;
      }
    });
    return bytesOf(values);
  };
  const parts = [
    bytesOf(links),
    factors(false),
    multiplies ? factors(true) : 0,
    bytesOf(ratesOf(turns)),
  ] as const;

  return ({ voxels, shares }) => {
    const kernel = loadKernel();
    const blocks = Math.ceil(voxels.length / BLOCK);
    // The phasors come first, at 0, which makes the links their addresses.
    const [phasors, out, table, scratch, linked, samples, squares, rates] = kernel.layOut(
      antennaCount * PHASOR_BYTES,
      4 * BLOCK * blocks,
      bytesOf(shares),
      128 * turns.length,
      ...parts,
    );
    const signal = [linked, senders.size, samples, multiplies ? squares : 0, rates, turns.length];
    kernel.functions.focusSpectra(out, table, blocks, antennaCount, phasors, ...signal, scratch);
    return new Float32Array(kernel.bytes.buffer, out, voxels.length).slice();
  };
}

/** A channel is read for `length` samples from `start + scale · delay`, where the table's delay is at most `longest`. */
export interface Reading {
  start: number;
  scale: number;
  length: number;
  longest: number;
  /** False if every reading starts at a whole sample. */
  interpolates: boolean;
}

/** The kernel sums so many samples at once. */
const RUN = 32;

export function tracesBeamformer(traces: Signals, reading: Reading, aperture: Aperture): Beamformer {
  const { channels, antennaCount, multiplies } = aperture;
  const { start, scale, length, longest, interpolates } = reading;
  const count = traces[0]!.length / 2;
  const before = Math.max(0, Math.ceil(-start));
  const stride = before + Math.max(count, Math.ceil(start + scale * longest) + length + RUN + 2);
  const isComplex = traces.some((trace) => trace.some((value, at) => at % 2 === 1 && value !== 0));
  const plane = isComplex ? stride * traces.length : 0;
  const padded = new Float32Array(stride * traces.length + plane);
  traces.forEach((trace, channel) => {
    for (let at = 0, to = channel * stride + before; at < count; at++, to++) {
      padded[to] = trace[2 * at]!;
      if (isComplex) padded[to + plane] = trace[2 * at + 1]!;
    }
  });
  const links = Uint32Array.from(
    channels.flatMap(([from, to], channel) => [4 * BLOCK * from, 4 * BLOCK * to, 4 * channel * stride]),
  );
  const ones = new Float32Array(length + RUN).fill(1, 0, length);

  return ({ voxels, shares }) => {
    const kernel = loadKernel();
    // The traces come first, at 0, which makes the links their addresses.
    const [, out, table, linked, weights, cursors] = kernel.layOut(
      bytesOf(padded),
      4 * voxels.length,
      bytesOf(shares),
      bytesOf(links),
      bytesOf(ones),
      12 * channels.length,
    );
    const signal = [
      linked,
      channels.length,
      before + count,
      4 * plane,
      before + start,
      scale,
      weights,
      length,
      cursors,
    ];
    if (multiplies) kernel.functions.multiplyTraces(out, table, voxels.length, antennaCount, ...signal);
    else kernel.functions.sumTraces(out, table, voxels.length, antennaCount, ...signal, Number(interpolates));
    return new Float32Array(kernel.bytes.buffer, out, voxels.length).slice();
  };
}

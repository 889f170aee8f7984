import { distance } from './grid.js';
import type { Channel, Position } from './read/scan.js';

/** Complex samples, with real and imaginary parts in turn, for each channel. */
export type Signals = Float64Array[];

/** Of the widest pair's separation, the difference up to which two pairs are alike. */
const ALIKE = 0.01;

/** Channels whose antennas are equally far apart, and so see the same coupling and skin. None is left alone. */
function likeChannels(channels: Channel[], antennas: Position[]): number[][] {
  const gaps = channels.map(([from, to]) => distance(antennas[from]!, antennas[to]!));
  const order = [...gaps.keys()].sort((a, b) => gaps[a]! - gaps[b]!);
  const tolerance = ALIKE * gaps[order.at(-1)!]!;
  const groups: number[][] = [];
  for (const channel of order) {
    const last = groups.at(-1);
    if (last && (last.length === 1 || gaps[channel]! - gaps[last[0]!]! <= tolerance)) last.push(channel);
    else groups.push([channel]);
  }
  if (groups.length > 1 && groups.at(-1)!.length === 1) groups.at(-2)!.push(...groups.pop()!);
  return groups;
}

export function subtractAverage(signals: Signals, channels: Channel[], antennas: Position[]): void {
  for (const group of likeChannels(channels, antennas)) {
    const members = group.map((channel) => signals[channel]!);
    for (let at = 0; at < members[0]!.length; at++) {
      // From the first, so that equal channels leave exactly 0.
      const base = members[0]![at]!;
      let sum = 0;
      for (const member of members) sum += member[at]! - base;
      for (const member of members) member[at]! -= base + sum / members.length;
    }
  }
}

/** `count` samples from the time `first`, `step` apart. */
export interface Clock {
  first: number;
  step: number;
  count: number;
}

/** The analytic traces x(t) = mean over f of S(f) exp(2πift). */
export function tracesOf(spectra: Signals, frequencies: number[], { first, step, count }: Clock): Signals {
  const traces = spectra.map(() => new Float64Array(2 * count));
  const [cos, sin] = [new Float64Array(count), new Float64Array(count)];
  frequencies.forEach((frequency, at) => {
    for (let sample = 0; sample < count; sample++) {
      const phase = 2 * Math.PI * frequency * (first + sample * step);
      cos[sample] = Math.cos(phase) / frequencies.length;
      sin[sample] = Math.sin(phase) / frequencies.length;
    }
    traces.forEach((trace, channel) => {
      const [real, imaginary] = [spectra[channel]![2 * at]!, spectra[channel]![2 * at + 1]!];
      for (let sample = 0; sample < count; sample++) {
        trace[2 * sample]! += real * cos[sample]! - imaginary * sin[sample]!;
        trace[2 * sample + 1]! += real * sin[sample]! + imaginary * cos[sample]!;
      }
    });
  });
  return traces;
}

/** The traces at even times, by linear interpolation, and 0 outside the record. */
export function resampled(traces: Signals, times: number[], { first, step, count }: Clock): Signals {
  const even = traces.map(() => new Float64Array(2 * count));
  for (let sample = 0, at = 0; sample < count; sample++) {
    const time = first + sample * step;
    if (time < times[0]! - step / 1000 || time > times.at(-1)! + step / 1000) continue;
    while (at < times.length - 2 && times[at + 1]! < time) at++;
    const share = (time - times[at]!) / (times[at + 1]! - times[at]!);
    traces.forEach((trace, channel) => {
      for (let part = 0; part < 2; part++)
        even[channel]![2 * sample + part] =
          (1 - share) * trace[2 * at + part]! + share * trace[2 * at + 2 + part]!;
    });
  }
  return even;
}

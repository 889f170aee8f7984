import { InputError } from '../../../storage/errors.js';
import type { Network } from './read.js';

/**
 * The network's S-parameters, laid out as its `values`. With M normalised to the reference, S = D (M + I)⁻¹ (M − I),
 * where D is 1 for a port whose voltage M gives, and −1 for one whose current it gives.
 */
export function scatteringOf(network: Network, name: string): Float64Array {
  const { parameter, ports, values, version, reference, frequencies } = network;
  if (parameter === 'S') return values;
  if ('HG'.includes(parameter) && ports !== 2)
    throw new InputError(
      `${name} has ${parameter}-parameters, which only two ports can have. Mend its option line.`,
    );
  const signs = reference.map((_, port) => ({ Z: 1, Y: -1, H: port ? -1 : 1, G: port ? 1 : -1 })[parameter]);
  const scales = reference.map((ohms, port) => (version === 1 ? 1 : ohms ** (-signs[port]! / 2)));
  const scattering = new Float64Array(values.length);
  frequencies.forEach((hertz, point) => {
    const start = (row: number): number => 2 * ports * (point * ports + row);
    const rows = scales.map((scale, row) => {
      const normal = [...values.subarray(start(row), start(row + 1))].map(
        (part, at) => part * scale * scales[at >> 1]!,
      );
      return [1, -1].flatMap((one) => normal.map((part, at) => (at === 2 * row ? part + one : part)));
    });
    eliminate(rows);
    if (!rows.every((row) => row.every(Number.isFinite)))
      throw new InputError(
        `${name} has ${parameter}-parameters that give no S-parameters at ${hertz} Hz. Save it as S-parameters.`,
      );
    rows.forEach((row, at) =>
      scattering.set(
        row.slice(2 * ports).map((part) => part * signs[at]!),
        start(at),
      ),
    );
  });
  return scattering;
}

/** Gauss–Jordan with partial pivoting: turns the complex rows [A B] into [I A⁻¹B]. */
function eliminate(rows: number[][]): void {
  for (let step = 0; step < rows.length; step++) {
    const size = (row: number[]): number => Math.hypot(row[2 * step]!, row[2 * step + 1]!);
    for (let other = step + 1; other < rows.length; other++)
      if (size(rows[other]!) > size(rows[step]!)) [rows[step], rows[other]] = [rows[other]!, rows[step]!];
    const square = size(rows[step]!) ** 2;
    const pivot = times(rows[step]!, rows[step]![2 * step]! / square, -rows[step]![2 * step + 1]! / square);
    rows.forEach((row, at) => {
      const taken = times(pivot, row[2 * step]!, row[2 * step + 1]!);
      rows[at] = at === step ? pivot : row.map((part, place) => part - taken[place]!);
    });
  }
}

const times = (row: readonly number[], real: number, imaginary: number): number[] =>
  row.map((part, at) => part * real + (at % 2 ? row[at - 1]! : -row[at + 1]!) * imaginary);

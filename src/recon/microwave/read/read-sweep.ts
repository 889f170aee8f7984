import { InputError } from '../../../../storage/errors.js';
import { parseColumns } from '../../../formats/columns/read.js';
import { readSaved } from '../../../formats/saved-text.js';
import { isTouchstone, parseTouchstone } from '../../../formats/touchstone/read.js';
import { scatteringOf } from '../../../formats/touchstone/scattering.js';
import { sweepOfColumns } from './column-sweep.js';
import type { Hints, Sweep } from './sweep.js';
import { hasArrayName, readTable } from './table.js';

/** One file of measurements, in any format. */
export async function readSweep(path: string, hints: Hints): Promise<Sweep> {
  if (hasArrayName(path)) return sweepOfColumns(await readTable(path), path, hints);
  const bytes = await readSaved(path);
  if (!isTouchstone(bytes, path)) return sweepOfColumns(parseColumns(bytes, path), path, hints);
  const network = parseTouchstone(bytes, path);
  const { ports, frequencies, parameter, mixedModes } = network;
  if (mixedModes)
    throw new InputError(
      `${path} holds mixed-mode parameters, whose ports aren't antennas. Save it as single-ended S-parameters.`,
    );
  if (parameter !== 'S')
    hints.warn(`${path} holds ${parameter}-parameters, which were converted to S-parameters.`);
  const values = scatteringOf(network, path);
  const traces = Array.from({ length: ports ** 2 }, (_, element) => {
    const part = (offset: number): number[] =>
      frequencies.map((_, point) => values[2 * (point * ports ** 2 + element) + offset]!);
    return { real: part(0), imaginary: part(1) };
  });
  return { path, domain: 'frequency', axis: frequencies, traces, ports };
}

import { UsageError } from '../../../storage/errors.js';
import type { BatchMember, Measurements, TaskContext } from '../modality.js';
import type { MicrowaveOptions } from './index.js';
import { isFolder } from './read/folder.js';
import { findScans, readScan } from './read/index.js';
import type { FoundScan, Scan } from './read/scan.js';

export interface MicrowaveFacts extends Pick<Scan, 'domain' | 'axis' | 'channels' | 'antennas'> {
  patient: string | null;
  scan: string | null;
}

async function scansIn(inputs: readonly string[], options: MicrowaveOptions): Promise<FoundScan[]> {
  return inputs.length === 1 && (await isFolder(inputs[0]!)) ? findScans(inputs[0]!, options) : [];
}

export async function findBatch(
  inputs: readonly string[],
  options: MicrowaveOptions,
): Promise<BatchMember[] | undefined> {
  const scans = await scansIn(inputs, options);
  if (scans.length < 2 && !scans[0]?.patient) return undefined;
  if (options.scan !== undefined)
    throw new UsageError(`--scan names one scan, and ${inputs[0]} holds a batch. Leave it out.`);
  return scans.map(({ patient, scan, inputs, beside }) => ({
    names: patient === null ? [scan] : [patient, scan],
    inputs,
    options: { ...beside, scan, ...(patient !== null && { patient }) },
  }));
}

export async function measure(
  inputs: readonly string[],
  options: MicrowaveOptions,
  { workspace }: TaskContext,
): Promise<Measurements<MicrowaveFacts> & Pick<Scan, 'files' | 'warnings'>> {
  const found = await scansIn(inputs, options);
  const only = found.length === 1 ? found[0] : undefined;
  const scan = await readScan(only?.inputs ?? inputs, { ...options, ...only?.beside });
  const { domain, axis, channels, antennas, files, warnings } = scan;
  const array = { dtype: 'complex128' as const, shape: [channels.length, scan.points] };
  return {
    arrays: {
      samples: await workspace.write('samples', { ...array, values: scan.samples }),
      ...(scan.background && {
        background: await workspace.write('background', { ...array, values: scan.background }),
      }),
    },
    facts: { domain, axis, channels, antennas, patient: options.patient ?? null, scan: options.scan ?? null },
    files,
    warnings,
  };
}

import type { Command } from 'commander';
import type { ExportSlideOptions, ExportSlideResult, MatrixRange, Store } from '../../src/index.js';
import { InputError, UsageError } from '../../storage/errors.js';
import { whenInterrupted, withStore } from '../command.js';
import { counted, formatBytes, formatCount, print, printJson, warn } from '../print.js';
import { ProgressBar } from '../progress.js';
import { matrixRange } from './matrices.js';
import { addReconstructionFlags } from './recon/export-flags.js';

interface Exported {
  facts: { out: string; bytes: number; warnings?: string[] };
  summary: string;
}

export function define(command: Command): void {
  command
    .argument('<id>')
    .argument(
      '<out>',
      'a .tiff or .png; for a reconstruction also a .mrc or .npy; for matrices a .bin or .npy',
    )
    .option('--range <from:to>', 'of a matrix set: one matrix, or a range without its end', matrixRange);
  addReconstructionFlags(command).action((id: string, out: string, flags: object) =>
    withStore(command, {}, async (store, { json }) => {
      const signal = whenInterrupted();
      const bar = new ProgressBar();
      const options = { signal, onProgress: (share: number) => bar.update(share, out) };
      const { facts, summary } = await exportItem(store, id, out, flags, options)
        .catch((error: unknown) => {
          throw signal.aborted ? new InputError(`Interrupted, so ${out} was not written.`) : error;
        })
        .finally(() => bar.clear());
      for (const warning of facts.warnings ?? []) warn(warning);
      if (json) printJson(facts);
      else print(`Wrote ${formatBytes(facts.bytes)} to ${out}: ${summary}.`);
    }),
  );
}

async function exportItem(
  store: Store,
  id: string,
  out: string,
  { range, ...flags }: { range?: MatrixRange },
  options: ExportSlideOptions,
): Promise<Exported> {
  const { requireItem } = await import('../../src/items/lookup.js');
  const { kind } = await requireItem(store.storage, id);
  const [flag] = Object.keys(flags);
  if (flag && kind !== 'reconstruction')
    throw new UsageError(`--${flag} is for reconstructions, and "${id}" isn't one. Leave it out.`);
  if (kind === 'matrixSet') {
    const facts = { id, out, ...(await store.matrices.export(id, out, { ...range, ...options })) };
    return { facts, summary: facts.count === 1 ? '1 matrix' : `${formatCount(facts.count)} matrices` };
  }
  if (range) throw new UsageError(`--range is for matrix sets, and "${id}" isn't one. Leave it out.`);
  if (kind === 'reconstruction') {
    const facts = { id, out, ...(await store.reconstructions.export(id, out, { ...flags, ...options })) };
    return { facts, summary: `${facts.shape.join(' × ')} values` };
  }
  const slide = await store.slide(id);
  const facts = { fileID: slide.fileID, out, ...(await slide.export(out, options)) };
  return { facts, summary: summaryOf(facts) };
}

function summaryOf({ levels }: ExportSlideResult): string {
  const copied = levels.filter((level) => level.copied).length;
  return [
    copied > 0 && `${counted(copied, 'level')} copied`,
    copied < levels.length && `${counted(levels.length - copied, 'level')} compressed without loss`,
  ]
    .filter(Boolean)
    .join(', ');
}

import type { Command } from 'commander';
import type { ExportOptions, ExportResult, Store } from '../../src/index.js';
import { InputError, UsageError } from '../../storage/errors.js';
import { whenInterrupted, withStore } from '../command.js';
import { counted, formatBytes, note, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';
import { addReconstructionFlags } from './recon/export-flags.js';

interface Exported {
  facts: { out: string; bytes: number; warnings?: string[] };
  summary: string;
}

export function exportCommand(program: Command): void {
  const command = program
    .command('export')
    .description('write a slide or a reconstruction to a file')
    .argument('<id>')
    .argument('<out>', 'a .tiff or .png, or for a reconstruction also a .mrc or .npy');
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
      for (const warning of facts.warnings ?? []) note(`Warning: ${warning}`);
      if (json) printJson(facts);
      else print(`Wrote ${formatBytes(facts.bytes)} to ${out}: ${summary}.`);
    }),
  );
}

async function exportItem(
  store: Store,
  id: string,
  out: string,
  flags: object,
  options: ExportOptions,
): Promise<Exported> {
  const { requireItem } = await import('../../src/items/lookup.js');
  if ((await requireItem(store.storage, id)).kind === 'reconstruction') {
    const facts = { id, out, ...(await store.reconstructions.export(id, out, { ...flags, ...options })) };
    return { facts, summary: `${facts.shape.join(' × ')} values` };
  }
  const slide = await store.slide(id);
  const [flag] = Object.keys(flags);
  if (flag) throw new UsageError(`--${flag} is for reconstructions, and "${id}" is a slide. Leave it out.`);
  const facts = { fileID: slide.fileID, out, ...(await slide.export(out, options)) };
  return { facts, summary: summaryOf(facts) };
}

function summaryOf({ levels }: ExportResult): string {
  const copied = levels.filter((level) => level.copied).length;
  return [
    copied > 0 && `${counted(copied, 'level')} copied`,
    copied < levels.length && `${counted(levels.length - copied, 'level')} compressed without loss`,
  ]
    .filter(Boolean)
    .join(', ');
}

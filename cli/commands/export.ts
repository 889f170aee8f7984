import type { Command } from 'commander';
import type { ExportResult } from '../../src/index.js';
import { InputError } from '../../storage/errors.js';
import { whenInterrupted, withStore } from '../command.js';
import { counted, formatBytes, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';

export function exportCommand(program: Command): void {
  program
    .command('export')
    .description('write a slide to a file, with exactly its stored pixels')
    .argument('<id>')
    .argument('<out>', 'a .tiff for the whole pyramid, or a .png for level 0')
    .action((id: string, out: string, _flags: unknown, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const slide = await store.slide(id);
        const signal = whenInterrupted();
        const bar = new ProgressBar();
        const result = await slide
          .export(out, { signal, onProgress: (share) => bar.update(share, out) })
          .catch((error: unknown) => {
            throw signal.aborted ? new InputError(`Interrupted, so ${out} was not written.`) : error;
          })
          .finally(() => bar.clear());
        if (json) printJson({ fileID: slide.fileID, out, ...result });
        else print(`Wrote ${formatBytes(result.bytes)} to ${out}: ${summaryOf(result)}.`);
      }),
    );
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

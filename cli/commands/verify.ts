import type { Command } from 'commander';
import type { VerifyReport } from '../../src/index.js';
import { withStore } from '../command.js';
import { counted, formatBytes, note, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';

export function verify(program: Command): void {
  program
    .command('verify')
    .description('read every stored byte against its checksum')
    .option('--repair', 'first clear away what interrupted writers left, and refresh the catalog')
    .action(({ repair }: { repair?: boolean }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const bar = new ProgressBar();
        const report = await store.verify({
          repair,
          onProgress: (done, total) =>
            bar.update(done / total, `${formatBytes(done)} of ${formatBytes(total)}`),
        });
        bar.clear();
        if (json) printJson(report);
        else print(summary(report));
        if (report.unconverted > 0) {
          note(
            `A conversion is unfinished, with ${counted(report.unconverted, 'slide')} to go. Run \`tilehouse convert\` before other tools read the store.`,
          );
        }
        if (!report.ok) process.exitCode = 1;
      }),
    );
}

function summary({ ok, items, files, bytes, problems }: VerifyReport): string {
  const checked = `${counted(items, 'item')}, ${counted(files, 'file')}, ${formatBytes(bytes)}`;
  if (ok) return `All is sound: ${checked}.`;
  return [
    ...problems.map(({ id, file, message }) => `${id === null ? '' : `${id}: `}${file}\n  ${message}`),
    `${counted(problems.length, 'problem')} in ${checked}. Restore the files from a backup, or ingest again with --replace.`,
  ].join('\n');
}

import type { Command } from 'commander';
import type { Problem, VerifyReport } from '../../src/index.js';
import { withStore } from '../command.js';
import { counted, formatBytes, note, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';

export function define(command: Command): void {
  command
    .option('--repair', 'also rebuild the catalog and indexes, and clear away what interrupted writers left')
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

const describe = ({ id, file, message }: Problem): string =>
  `${id === null ? '' : `${id}: `}${file}\n  ${message}`;

function summary({ ok, items, files, bytes, problems, repaired }: VerifyReport): string {
  const checked = `${counted(items, 'item')}, ${counted(files, 'file')}, ${formatBytes(bytes)}`;
  return [
    ...repaired.map((problem) => `${describe(problem)} It has been rebuilt.`),
    ...problems.map(describe),
    ok
      ? `All is sound: ${checked}.`
      : `${counted(problems.length, 'problem')} in ${checked}. What can't be rebuilt must be restored from a backup, or stored again with --replace.`,
  ].join('\n');
}

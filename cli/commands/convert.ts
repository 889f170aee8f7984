import { type Command, Option } from 'commander';
import type { ConvertReport, Layout } from '../../src/index.js';
import { FORMATS } from '../../storage/table-formats.js';
import { SCHEMES } from '../../storage/tiles/schemes.js';
import { whenInterrupted, withStore } from '../command.js';
import { formatBytes, formatDuration, note, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';
import { addSparkFlags } from '../spark.js';

export function define(command: Command): void {
  addSparkFlags(command)
    .addOption(new Option('--scheme <scheme>', 'one table, or one a slide').choices(SCHEMES))
    .addOption(new Option('--format <format>', 'the file format').choices(FORMATS))
    .action((layout: Partial<Layout>, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const bar = new ProgressBar();
        const report = await store
          .convert({
            ...layout,
            signal: whenInterrupted(),
            onProgress: (done, total) =>
              bar.update(done / total, `${formatBytes(done)} of ${formatBytes(total)}`),
          })
          .finally(() => bar.clear());
        const failures = report.failures.map(({ fileID, error }) => ({ fileID, error: error.message }));
        for (const { fileID, error } of failures)
          note(`failed  ${fileID === null ? '' : `${fileID}  `}${error}`);
        if (json) printJson({ ...report, failures });
        else print(summary(report, bar.elapsedSeconds));
        if (report.failed > 0) process.exitCode = 1;
      }),
    );
}

function summary({ scheme, format, converted, skipped, failed }: ConvertReport, seconds: number): string {
  const counts = `${converted} converted, ${skipped} skipped, ${failed} failed in ${formatDuration(seconds)}.`;
  const advice =
    failed > 0 ? ' Those that failed are as they were; run the command again when that is mended.' : '';
  return `${counts} The store's scheme is ${scheme}, and its format ${format}.${advice}`;
}

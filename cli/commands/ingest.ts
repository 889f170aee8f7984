import { type Command, Option } from 'commander';
import type { IngestOptions, IngestReport, IngestResult, Layout, Store } from '../../src/index.js';
import { FORMATS } from '../../storage/table-formats.js';
import { SCHEMES } from '../../storage/tiles/schemes.js';
import { whenInterrupted, withStore } from '../command.js';
import { counted, formatBytes, formatDuration, note, print, printJson } from '../print.js';
import { ProgressBar } from '../progress.js';

type Flags = Partial<Layout> & Pick<IngestOptions, 'id' | 'replace'>;

export function ingest(program: Command): void {
  program
    .command('ingest')
    .description('store slide files, and the slides in folders')
    .argument('<paths...>', 'files or folders')
    .option('--id <id>', "the slide's id (default: its file name)")
    .option('--replace', 'overwrite a slide that has the same id')
    .addOption(
      new Option('--scheme <scheme>', 'for a new store: one table, or one a slide (default: single)').choices(
        SCHEMES,
      ),
    )
    .addOption(
      new Option('--format <format>', 'for a new store: the file format (default: parquet)').choices(FORMATS),
    )
    .action((paths: string[], { scheme, format, ...options }: Flags, command: Command) =>
      withStore(command, { scheme, format }, async (store, { json }) => {
        const bar = new ProgressBar();
        const report = await ingestWithProgress(store, paths, options, bar);
        if (json) printJson({ ...report, results: report.results.map(toJson) });
        else print(summary(report, bar.elapsedSeconds));
        if (report.failed > 0) process.exitCode = 1;
      }),
    );
}

async function ingestWithProgress(
  store: Store,
  paths: string[],
  options: IngestOptions,
  bar: ProgressBar,
): Promise<IngestReport> {
  try {
    return await store.ingest(paths, {
      ...options,
      signal: whenInterrupted(),
      onProgress: ({ doneFiles, totalFiles, doneBytes, totalBytes }) =>
        bar.update(
          doneBytes / totalBytes,
          `${doneFiles}/${totalFiles} files  ${formatBytes(doneBytes)} of ${formatBytes(totalBytes)}`,
        ),
      onResult(result) {
        bar.clear();
        note(resultLine(result));
      },
    });
  } finally {
    bar.clear();
  }
}

function resultLine(result: IngestResult): string {
  const status = result.status.padEnd(8);
  if (result.status === 'failed') return `${status}  ${result.error.message}`;
  if (result.status === 'skipped') return `${status}  ${result.fileID}  already stored`;
  const { width, height, tileCount, storedBytes } = result.slide;
  return `${status}  ${result.fileID}  ${width} × ${height}, ${counted(tileCount, 'tile')}, ${formatBytes(storedBytes)}`;
}

function summary({ ingested, skipped, failed, results }: IngestReport, seconds: number): string {
  const failures = results
    .filter(({ status }) => status === 'failed')
    .map(({ path }) => `\n  failed: ${path}`);
  return `${ingested} ingested, ${skipped} skipped, ${failed} failed in ${formatDuration(seconds)}.${failures.join('')}`;
}

const toJson = (result: IngestResult): object =>
  result.status === 'failed' ? { ...result, error: result.error.message } : result;

import { type Command, Option } from 'commander';
import type { IngestOptions, IngestReport, IngestResult, Layout, Store } from '../../src/index.js';
import { CODECS } from '../../src/imaging/image-types.js';
import { type IngestSettings, TILINGS } from '../../src/slides/details.js';
import { UsageError } from '../../storage/errors.js';
import { FORMATS } from '../../storage/table-formats.js';
import { SCHEMES } from '../../storage/tiles/schemes.js';
import { positiveNumber, whenInterrupted, wholeNumber, withStore } from '../command.js';
import { counted, formatBytes, formatDuration, note, print, printJson, withPlainError } from '../print.js';
import { ProgressBar } from '../progress.js';
import { addSparkFlags } from '../spark.js';

type Flags = Partial<Layout> &
  Pick<IngestOptions, 'id' | 'replace' | keyof IngestSettings> & { watch?: boolean; settle?: number };

export function define(command: Command): void {
  addSparkFlags(command)
    .argument('<paths...>', 'files or folders')
    .option('--id <id>', "the slide's id (default: its file name)")
    .option('--replace', 'overwrite a slide that has the same id')
    .addOption(
      new Option('--watch', 'keep running, and take slides as they finish arriving in the folders').conflicts(
        'id',
      ),
    )
    .addOption(
      new Option(
        '--settle <seconds>',
        'with --watch: how long files must stay unchanged (default: 10)',
      ).argParser(positiveNumber),
    )
    .addOption(
      new Option('--tiling <tiling>', 'how levels are cut into tiles (default: grid)').choices(TILINGS),
    )
    .option(
      '--tile-size <pixels>',
      "a tile's side: the greatest for split, the smallest for adaptive (default: the source's)",
      wholeNumber(1),
    )
    .addOption(
      new Option(
        '--codec <codec>',
        'how tiles are coded (default: png for a lossless source, else jpeg)',
      ).choices(CODECS),
    )
    .option('--mpp <microns>', "microns per pixel, for files that don't say", positiveNumber)
    .option('--keep-identifiers', 'keep label and macro images, and fields that may name a patient')
    .option('--fill-levels', 'render the levels that DeepZoom and IIIF viewers need ahead of time')
    .addOption(
      new Option('--scheme <scheme>', 'for a new store: one table, or one a slide (default: single)').choices(
        SCHEMES,
      ),
    )
    .addOption(
      new Option('--format <format>', 'for a new store: the file format (default: parquet)').choices(FORMATS),
    )
    .action((paths: string[], { scheme, format, watch, settle, ...options }: Flags, command: Command) =>
      withStore(command, { scheme, format }, async (store, { json }) => {
        if (watch) return watchFolders(store, paths, { ...options, settleMs: (settle ?? 10) * 1000 }, json);
        if (settle) throw new UsageError('--settle goes with --watch. Add that, or leave it out.');
        const bar = new ProgressBar();
        const report = await ingestWithProgress(store, paths, options, bar);
        if (json) printJson({ ...report, results: report.results.map(withPlainError) });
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
        if (result.status === 'failed' || !options.mpp || result.slide.micronsPerPixel === options.mpp)
          return;
        note(
          `${' '.repeat(10)}${result.fileID} keeps its own scale of ${result.slide.micronsPerPixel} µm/px; --mpp only supplies a missing one.`,
        );
      },
    });
  } finally {
    bar.clear();
  }
}

/** With `json`, prints one line of JSON for each result. */
async function watchFolders(
  store: Store,
  folders: string[],
  options: IngestOptions & { settleMs: number },
  json: boolean | undefined,
): Promise<void> {
  const counts = { ingested: 0, skipped: 0, failed: 0 };
  note(
    `Watching ${folders.join(', ')}. A slide is taken once it has been unchanged for ${options.settleMs / 1000} s. Ctrl-C stops.`,
  );
  await store.watch(folders, {
    ...options,
    signal: whenInterrupted(),
    onWaiting: ({ reason }) => note(`waiting   ${reason}`),
    onResult(result) {
      const { status } = result;
      counts[status === 'failed' || status === 'skipped' ? status : 'ingested']++;
      note(resultLine(result));
      if (status === 'failed') note(`${' '.repeat(10)}It will be tried again when it changes.`);
      if (json) process.stdout.write(`${JSON.stringify(withPlainError(result))}\n`);
    },
  });
  if (!json) print(`${counts.ingested} ingested, ${counts.skipped} skipped, ${counts.failed} failed.`);
}

function resultLine(result: IngestResult): string {
  const status = result.status.padEnd(8);
  if (result.status === 'failed') return `${status}  ${result.error.message}`;
  if (result.status === 'skipped') return `${status}  ${result.fileID}  already stored`;
  if (result.status === 'filled')
    return `${status}  ${result.fileID}  downsamples ${result.slide.filledDownsamples.join(', ')}`;
  const { width, height, tileCount, storedBytes } = result.slide;
  return `${status}  ${result.fileID}  ${width} × ${height}, ${counted(tileCount, 'tile')}, ${formatBytes(storedBytes)}`;
}

function summary({ ingested, skipped, failed, results }: IngestReport, seconds: number): string {
  const failures = results
    .filter(({ status }) => status === 'failed')
    .map(({ path }) => `\n  failed: ${path}`);
  return `${ingested} ingested, ${skipped} skipped, ${failed} failed in ${formatDuration(seconds)}.${failures.join('')}`;
}

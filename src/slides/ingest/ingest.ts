import { basename, resolve } from 'node:path';
import { recover } from '../../../storage/commit.js';
import { asDiskFull, InputError, messageOf, TilehouseError, UsageError } from '../../../storage/errors.js';
import { ensureLayout, type Layout } from '../../../storage/layout.js';
import { checkId, fileNameOf } from '../../../storage/names.js';
import type { Storage } from '../../../storage/storage.js';
import { runAll } from '../../jobs/slots.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import { describeSlide, type IngestSettings, type SlideInfo } from '../details.js';
import { listSlides } from '../lookup.js';
import { findSlideFiles, type Found } from './find-files.js';
import { ingestSlide } from './ingest-slide.js';
import { settingsOf } from './settings.js';
import { WorkerCrash } from '../../jobs/worker.js';

export interface IngestOptions extends IngestSettings {
  /** The id of the one slide; by default each has its file's name. */
  id?: string | undefined;
  /** Overwrite a slide that has the same id. */
  replace?: boolean | undefined;
  /** Stops the slides that are under way. Those already committed stay. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: IngestProgress) => void) | undefined;
  /** @internal What messages call the file, if not its path: an upload lies under a temporary name. */
  displayName?: string;
  /** Called as each file ends. */
  onResult?: ((result: IngestResult) => void) | undefined;
}

export interface IngestProgress {
  doneFiles: number;
  totalFiles: number;
  /** Of the source files. */
  doneBytes: number;
  totalBytes: number;
}

export type IngestResult = { path: string; fileID: string } & (
  | { status: 'ingested' | 'replaced' | 'filled' | 'skipped'; slide: SlideInfo }
  | { status: 'failed'; error: TilehouseError }
);

export interface IngestReport {
  /** Slides that were replaced, or whose levels were filled, count too. */
  ingested: number;
  skipped: number;
  failed: number;
  /** One for each file, in the order found. */
  results: IngestResult[];
}

export interface IngestContext {
  storage: Storage;
  runner: TaskRunner;
  wishedLayout: Partial<Layout>;
}

/** Ingests files and folders, several slides at a time. A file that fails is reported and stops no other. */
export async function ingest(
  context: IngestContext,
  paths: readonly string[],
  options: IngestOptions,
): Promise<IngestReport> {
  const { storage, runner } = context;
  if (options.id !== undefined) checkId(options.id);
  const settings = settingsOf(options);
  const files = await findSlideFiles(paths, storage.backend.location);
  if (options.id !== undefined && files.length > 1) {
    throw new UsageError(
      `--id names one slide, and there are ${files.length} files. Ingest them one by one, or leave it out.`,
    );
  }
  // A mistyped path must not make a store, which would fix its scheme.
  if (files.some((file) => 'bytes' in file)) await ensureLayout(storage.backend, context.wishedLayout);
  await recover(storage.backend);

  const bytesOf = (file: Found): number => ('bytes' in file ? file.bytes : 0);
  const totalBytes = files.reduce((sum, file) => sum + bytesOf(file), 0);
  const progress = { doneFiles: 0, totalFiles: files.length, doneBytes: 0, totalBytes };
  const storedInThisRun = new Map<string, Promise<string | undefined>>();

  const ingestFile = async (
    file: Found,
    fileID: string,
    earlier: Promise<string | undefined> | undefined,
    signal: AbortSignal,
  ): Promise<IngestResult> => {
    const { path } = file;
    let reportedBytes = 0;
    const onProgress = (share: number): void => {
      progress.doneBytes += Math.round(share * bytesOf(file)) - reportedBytes;
      reportedBytes = Math.round(share * bytesOf(file));
      options.onProgress?.({ ...progress });
    };
    const source = { path: resolve(path), name: options.displayName ?? path };
    let result: IngestResult;
    try {
      if ('error' in file) throw file.error;
      checkId(fileID);
      // Two files of one name in different folders: the second must not silently replace the first.
      const namesake = await earlier;
      const replace = !namesake && Boolean(options.replace);
      const { status, manifest } = await ingestSlide({
        storage,
        runner,
        source,
        fileID,
        replace,
        settings,
        namesake,
        signal,
        onProgress,
      });
      result = { path, fileID, status, slide: describeSlide(manifest) };
    } catch (error) {
      signal.throwIfAborted();
      result = { path, fileID, status: 'failed', error: asTilehouseError(error, source.name) };
    }
    progress.doneFiles++;
    options.onResult?.(result);
    onProgress(1);
    return result;
  };

  const jobs = files.map((file) => (signal: AbortSignal) => {
    const fileID = options.id ?? file.id ?? basename(resolve(file.path));
    const earlier = storedInThisRun.get(fileNameOf(fileID));
    const result = ingestFile(file, fileID, earlier, signal);
    storedInThisRun.set(
      fileNameOf(fileID),
      result.then(
        async ({ status }) => (await earlier) ?? (status === 'failed' ? undefined : file.path),
        () => undefined,
      ),
    );
    return result;
  });
  const results = await runAll(jobs, runner.concurrency, options.signal);
  // Brings the catalog up to date, for the next process.
  await listSlides(storage);

  const count = (...statuses: IngestResult['status'][]): number =>
    results.filter(({ status }) => statuses.includes(status)).length;
  return {
    ingested: count('ingested', 'replaced', 'filled'),
    skipped: count('skipped'),
    failed: count('failed'),
    results,
  };
}

/** What a decoder says of a file it can't read doesn't name the file. */
function asTilehouseError(error: unknown, name: string): TilehouseError {
  if (error instanceof TilehouseError) return error;
  const full = asDiskFull(error);
  if (full) return full;
  if (error instanceof WorkerCrash) {
    return new InputError(
      `${name} can't be read: its decoder crashed (${error.message}). The file may be damaged, or memory may have ` +
        'run out. Copy it again, or free some memory and try again.',
      { cause: error },
    );
  }
  const cause = messageOf(error).split('\n')[0];
  return new InputError(`${name} can't be read: ${cause}. It may be damaged; copy it again.`, {
    cause: error,
  });
}

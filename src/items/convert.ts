import { awaitWriters, recover, withItem } from '../../storage/commit.js';
import { ConflictError, NotFoundError, TilehouseError } from '../../storage/errors.js';
import { changeLayout, type Layout, readLayout } from '../../storage/layout.js';
import {
  isManifestKey,
  itemManifestKey,
  ITEMS_FOLDER,
  type Manifest,
  type StoredFile,
} from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { FORMATS } from '../../storage/table-formats.js';
import { schemes, SCHEMES } from '../../storage/tiles/schemes.js';
import { checkChoice } from '../arguments.js';
import { runAll } from '../jobs/slots.js';
import type { TaskOptions, TaskRunner } from '../jobs/task-runner.js';
import { reconstructionConverter } from '../recon/convert.js';
import { slideConverter } from '../slides/convert.js';
import { listSlides } from '../slides/lookup.js';
import { kindOf } from './kinds.js';

export interface ConvertOptions {
  /** By default the store's own, so that a call with neither finishes an interrupted one. */
  scheme?: Layout['scheme'] | undefined;
  format?: Layout['format'] | undefined;
  /** Stops the items that are under way. Those already converted stay so. */
  signal?: AbortSignal | undefined;
  onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface ConvertReport extends Layout {
  converted: number;
  /** Slides and reconstructions that needed no change. */
  skipped: number;
  failed: number;
  /** These stay as they were. The id is null where the manifest is unreadable. */
  failures: { fileID: string | null; error: TilehouseError }[];
}

interface ConvertContext {
  storage: Storage;
  runner: TaskRunner;
}

/** How one kind of item takes on another layout. */
export interface Converter<M extends Manifest = Manifest> {
  /** Whether a writer at work in this folder depends on the layout. */
  writesIn: (folder: string) => boolean;
  hasLayout(manifest: M, layout: Layout): boolean;
  filesToCopy(manifest: M): StoredFile[];
  /** Writes the files of the new generation, and gives what its manifest is to hold. */
  copy(
    runner: TaskRunner,
    copy: { location: string; manifest: M; generation: string; format: Layout['format'] },
    options: TaskOptions,
  ): Promise<Pick<M, 'files' | 'details'>>;
}

const converters = new Map<string | undefined, Converter>([
  ['slide', slideConverter],
  ['reconstruction', reconstructionConverter],
]);

const converterOf = (manifest: Manifest | undefined): Converter | undefined => converters.get(manifest?.kind);

const LOCK_NAME = 'convert';

/**
 * Gives the store another scheme or format. Readers go by manifests alone, so items change one commit at a time,
 * and a store that holds both layouts is sound.
 */
export async function convert(context: ConvertContext, options: ConvertOptions): Promise<ConvertReport> {
  const { backend } = context.storage;
  checkChoice('scheme', options.scheme, SCHEMES);
  checkChoice('format', options.format, FORMATS);
  if (!(await readLayout(backend))) {
    throw new NotFoundError(`There is no store at ${backend.location}. Name one with --store.`);
  }
  const lock = await backend.tryLock(LOCK_NAME);
  if (!lock) {
    throw new ConflictError(
      `Another process is converting ${backend.location}. Try again when it has finished.`,
    );
  }
  try {
    options.signal?.throwIfAborted();
    const layout = await changeLayout(backend, options);
    // A writer records its intent before it reads the layout, so only those under way can still use the old one.
    for (const { writesIn } of converters.values()) await awaitWriters(backend, writesIn, options.signal);
    await recover(backend);
    const report = await convertItems(context, layout, options);
    for (const scheme of SCHEMES) if (scheme !== layout.scheme) await backend.prune(schemes[scheme].tree);
    // Brings the catalog up to date, for the next process.
    await listSlides(context.storage);
    return report;
  } finally {
    await lock.release();
  }
}

async function convertItems(
  context: ConvertContext,
  layout: Layout,
  { signal, onProgress }: ConvertOptions,
): Promise<ConvertReport> {
  const { storage, runner } = context;
  const report: ConvertReport = { ...layout, converted: 0, skipped: 0, failed: 0, failures: [] };
  const fail = (fileID: string | null, error: unknown): undefined => {
    if (!(error instanceof TilehouseError)) throw error;
    report.failed = report.failures.push({ fileID, error });
  };

  // The catalog's own list would pass over a damaged manifest, whose files stay in the old layout.
  const items: Manifest[] = [];
  for (const key of (await storage.backend.list(ITEMS_FOLDER)).filter(isManifestKey).sort()) {
    const manifest = await storage.catalog.get(key).catch((error: unknown) => fail(null, error));
    const converter = converterOf(manifest);
    if (!manifest || !converter) continue;
    if (converter.hasLayout(manifest, layout)) report.skipped++;
    else items.push(manifest);
  }

  const totalBytes = items.reduce((sum, item) => sum + bytesOf(item), 0);
  let doneBytes = 0;
  const jobs = items.map((item) => async (signal: AbortSignal) => {
    let reportedBytes = 0;
    const onShare = (share: number): void => {
      const bytes = Math.round(share * bytesOf(item));
      doneBytes += bytes - reportedBytes;
      reportedBytes = bytes;
      onProgress?.(doneBytes, totalBytes);
    };
    try {
      const outcome = await convertItem(context, item.id, layout, signal, onShare);
      report[outcome]++;
    } catch (error) {
      signal.throwIfAborted();
      fail(item.id, error);
    }
    onShare(1);
  });
  await runAll(jobs, runner.concurrency, signal);
  return report;
}

const bytesOf = (item: Manifest): number =>
  converterOf(item)!
    .filesToCopy(item)
    .reduce((sum, file) => sum + file.bytes, 0);

function convertItem(
  { storage: { backend }, runner }: ConvertContext,
  id: string,
  layout: Layout,
  signal: AbortSignal,
  onProgress: (share: number) => void,
): Promise<'converted' | 'skipped'> {
  const item = { manifestKey: itemManifestKey(id), id, signal, waitMs: Infinity };
  return withItem(backend, item, async (writer) => {
    const { previous: manifest, damage } = writer;
    if (damage) throw damage;
    // It may have been replaced or removed since it was listed.
    const converter = converterOf(manifest);
    if (!manifest || !converter || converter.hasLayout(manifest, layout)) return 'skipped';
    await writer.write(kindOf(manifest)!.folders(manifest.id), async (generation) => {
      const copy = { location: backend.location, manifest, generation, format: layout.format };
      return { ...manifest, ...(await converter.copy(runner, copy, { signal, onProgress })) };
    });
    return 'converted';
  });
}

import { awaitWriters, recover, withItem } from '../../storage/commit.js';
import { ConflictError, NotFoundError, TilehouseError } from '../../storage/errors.js';
import { changeLayout, hasLayout, type Layout, readLayout } from '../../storage/layout.js';
import { filesWithRole, isManifestKey, itemManifestKey, ITEMS_FOLDER } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { FORMATS } from '../../storage/table-formats.js';
import { INDEX_ROLE, TILES_ROLE } from '../../storage/tiles/columns.js';
import { isTileKey, schemes, SCHEMES, slideFolders } from '../../storage/tiles/schemes.js';
import { checkChoice } from '../arguments.js';
import { runAll } from '../jobs/slots.js';
import type { TaskRunner } from '../jobs/task-runner.js';
import { isSlide, type SlideDetails, type SlideManifest } from './details.js';
import { listSlides } from './lookup.js';

export interface ConvertOptions {
  /** By default the store's own, so that a call with neither finishes an interrupted one. */
  scheme?: Layout['scheme'] | undefined;
  format?: Layout['format'] | undefined;
  /** Stops the slides that are under way. Those already converted stay so. */
  signal?: AbortSignal | undefined;
  onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface ConvertReport extends Layout {
  converted: number;
  /** Slides that needed no change. */
  skipped: number;
  failed: number;
  /** These stay as they were. The id is null where the manifest is unreadable. */
  failures: { fileID: string | null; error: TilehouseError }[];
}

interface ConvertContext {
  storage: Storage;
  runner: TaskRunner;
}

const LOCK_NAME = 'convert';

/**
 * Gives the store another scheme or format. Readers go by manifests alone, so slides change one commit at a time,
 * and a store that holds both kinds is sound.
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
    await awaitWriters(backend, isTileKey, options.signal);
    await recover(backend);
    const report = await convertSlides(context, layout, options);
    for (const scheme of SCHEMES) if (scheme !== layout.scheme) await backend.prune(schemes[scheme].tree);
    // Brings the catalog up to date, for the next process.
    await listSlides(context.storage);
    return report;
  } finally {
    await lock.release();
  }
}

async function convertSlides(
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
  const slides: SlideManifest[] = [];
  for (const key of (await storage.backend.list(ITEMS_FOLDER)).filter(isManifestKey).sort()) {
    const manifest = await storage.catalog.get(key).catch((error: unknown) => fail(null, error));
    if (!isSlide(manifest)) continue;
    if (hasLayout(manifest, layout)) report.skipped++;
    else slides.push(manifest);
  }

  const totalBytes = slides.reduce((sum, slide) => sum + tileBytesOf(slide), 0);
  let doneBytes = 0;
  const jobs = slides.map((slide) => async (signal: AbortSignal) => {
    let reportedBytes = 0;
    const onShare = (share: number): void => {
      const bytes = Math.round(share * tileBytesOf(slide));
      doneBytes += bytes - reportedBytes;
      reportedBytes = bytes;
      onProgress?.(doneBytes, totalBytes);
    };
    try {
      const outcome = await convertSlide(context, slide.id, layout, signal, onShare);
      report[outcome]++;
    } catch (error) {
      signal.throwIfAborted();
      fail(slide.id, error);
    }
    onShare(1);
  });
  await runAll(jobs, runner.concurrency, signal);
  return report;
}

const tileBytesOf = (slide: SlideManifest): number =>
  filesWithRole(slide, TILES_ROLE).reduce((sum, file) => sum + file.bytes, 0);

function convertSlide(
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
    if (!isSlide(manifest) || hasLayout(manifest, layout)) return 'skipped';
    await writer.write<SlideDetails>(slideFolders(manifest.id), async (generation) => {
      const conversion = { store: backend.location, manifest, generation };
      const written = await runner.run('convertSlide', conversion, { signal, onProgress });
      const kept = manifest.files.filter(({ role }) => role !== TILES_ROLE && role !== INDEX_ROLE);
      return {
        ...manifest,
        files: [...written, ...kept],
        details: { ingestedAt: manifest.committedAt, ...manifest.details },
      };
    });
    return 'converted';
  });
}

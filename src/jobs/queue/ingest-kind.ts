import { z } from 'zod';
import { checkId, fileNameOf } from '../../../storage/names.js';
import { CODECS } from '../../imaging/image-types.js';
import { TILINGS } from '../../slides/details.js';
import { findSlideFiles } from '../../slides/ingest/find-files.js';
import { ingest, type IngestProgress } from '../../slides/ingest/ingest.js';
import { settingsOf } from '../../slides/ingest/settings.js';
import { filesOfSlide } from '../../slides/ingest/slide-files.js';
import { checkUpload } from '../../slides/ingest/upload.js';
import { UsageError } from '../../../storage/errors.js';
import type { ImportFolder } from './import-folder.js';
import { checkOneSource, jobKind, MAX_LISTED, withFailures } from './kind.js';

/** A slide's own file may name others, anywhere. */
async function resolveSlides(importFolder: ImportFolder, name: string): Promise<string> {
  const resolved = await importFolder.resolve(name);
  for (const { path } of await findSlideFiles([resolved])) {
    // Ingest meets the same failure, and reports it for this slide alone.
    for (const file of await filesOfSlide({ path, name: path }).catch(() => []))
      await importFolder.checkFound(file.path);
  }
  return resolved;
}

export const ingestJob = jobKind({
  params: z.strictObject({
    fileID: z.string().optional(),
    path: z.string().optional().describe("A slide, or a folder of them, in the server's import folder."),
    bytes: z.int().optional(),
    replace: z.boolean().optional(),
    keepIdentifiers: z.boolean().optional(),
    fillLevels: z.boolean().optional(),
    mpp: z.number().optional(),
    tiling: z.enum(TILINGS).optional(),
    tileSize: z.int().optional(),
    codec: z.enum(CODECS).optional(),
  }),
  takesUpload: 'optional',
  subject: ({ fileID, path }) => fileNameOf(fileID ?? path ?? ''),
  async check(store, { fileID, path, ...options }, sources) {
    if (!sources.hasUpload && path === undefined)
      throw new UsageError(
        'To ingest a slide, send its bytes with PUT /v1/slides/{id}, or give a `path` on the server.',
      );
    await checkOneSource(path, sources);
    if (sources.hasUpload) return checkUpload(store.storage, { ...options, fileID: fileID ?? '' });
    if (fileID !== undefined) checkId(fileID);
    return void settingsOf(options);
  },
  async run({ fileID, path, ...options }, { store, uploadPath, importFolder, signal, progress }) {
    const onProgress = ({ doneBytes, totalBytes }: IngestProgress): void => progress(doneBytes / totalBytes);
    const settings = { ...options, id: fileID, signal, onProgress };
    if (uploadPath !== undefined) {
      const outcome = (await ingest(store, [uploadPath], { ...settings, displayName: fileID })).results[0]!;
      if (outcome.status === 'failed') throw outcome.error;
      return { result: { status: outcome.status, slide: outcome.slide } };
    }
    const { results, ...counts } = await ingest(store, [await resolveSlides(importFolder, path!)], settings);
    const slides = results.filter(({ status }) => status !== 'failed').map((result) => result.fileID);
    return withFailures(
      { ...counts, slides: slides.slice(0, MAX_LISTED) },
      results
        .filter((result) => result.status === 'failed')
        .map((failure) => ({ ...failure, error: new Error(importFolder.hide(failure.error.message)) })),
    );
  },
});

import { createWriteStream } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isDeepStrictEqual } from 'node:util';
import { withItem } from '../../storage/commit.js';
import { ConflictError, UsageError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { withFolder, workFolder } from '../../storage/local/lent-folder.js';
import { problemWithId } from '../../storage/names.js';
import type { Storage } from '../../storage/storage.js';
import { checkChoice } from '../arguments.js';
import type { TaskRunner } from '../jobs/task-runner.js';
import { attachmentFolders, attachmentKey, isStale } from '../slides/attachments.js';
import { digestFile } from '../slides/ingest/digest-task.js';
import { requireSlide } from '../slides/lookup.js';
import { checkEncoding } from '../text/code-pages.js';
import { limited } from '../upload-length.js';
import {
  type AnnotationFrame,
  describeLayer,
  FRAMES,
  type Layer,
  type LayerInfo,
  originOf,
} from './layer.js';

export interface ImportAnnotationsOptions {
  /** By default the file's name. Needed for a stream. */
  layer?: string | undefined;
  /** Replace a layer of that name that holds something else. */
  replace?: boolean | undefined;
  /** Where the file's positions count from. By default, as its tool counts. */
  frame?: AnnotationFrame | undefined;
  /** For a file in a code page that it doesn't declare. */
  encoding?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface ImportAnnotationsResult extends LayerInfo {
  /** `skipped` if the layer already held this very file. */
  status: 'imported' | 'replaced' | 'skipped';
  warnings: string[];
}

export interface AnnotationContext {
  storage: Storage;
  runner: TaskRunner;
}

export async function importAnnotations(
  context: AnnotationContext,
  fileID: string,
  source: string | AsyncIterable<Uint8Array>,
  options: ImportAnnotationsOptions,
): Promise<ImportAnnotationsResult> {
  const layer = options.layer ?? (typeof source === 'string' ? basename(source) : '');
  const problem = problemWithId(layer);
  if (problem) {
    throw new UsageError(
      `${JSON.stringify(layer)} can't name a layer: ${problem}. Give a name with --layer.`,
    );
  }
  checkChoice('frame', options.frame, FRAMES);
  checkEncoding(options.encoding);
  const { backend } = context.storage;
  // A newer Tilehouse may have upgraded the store since it was opened.
  await readLayout(backend);
  await requireSlide(context.storage, fileID);
  return withFolder(workFolder(backend), async (scratchFolder) => {
    const file =
      typeof source === 'string'
        ? { path: resolve(source), name: source }
        : { path: join(scratchFolder, 'file'), name: `The file for "${layer}"` };
    if (typeof source !== 'string') await pipeline(limited(source), createWriteStream(file.path));
    return commitLayer(context, fileID, { ...file, scratchFolder }, { ...options, layer });
  });
}

async function commitLayer(
  { storage, runner }: AnnotationContext,
  id: string,
  file: { path: string; name: string; scratchFolder: string },
  options: ImportAnnotationsOptions & { layer: string },
): Promise<ImportAnnotationsResult> {
  const { layer: name, replace, frame, encoding, signal = new AbortController().signal } = options;
  const collection = { kind: 'annotations', name } as const;
  const source = { digest: await digestFile(file, signal), frame: frame ?? null, encoding: encoding ?? null };
  return withItem(
    storage.backend,
    { manifestKey: attachmentKey(collection, id), id, signal },
    async (writer) => {
      const previous = writer.previous as Layer | undefined;
      if (writer.damage && !replace) throw writer.damage;
      if (previous && !replace) {
        if (!isDeepStrictEqual(previous.details.source, source) || previous.details.collection !== name) {
          throw new ConflictError(
            `Slide "${id}" already has a different layer "${previous.details.collection}". ` +
              'Give --replace, or another name with --layer.',
          );
        }
        if (!(await isStale(storage, previous)))
          return { ...(await describeLayer(storage, previous)), status: 'skipped', warnings: [] };
      }
      const slide = await requireSlide(storage, id);
      const { width, height } = slide.details.levels[0]!;
      const folders = attachmentFolders(collection, id);
      let warnings: string[] = [];
      const produce = async (generation: string): Promise<Omit<Layer, 'generation' | 'committedAt'>> => {
        const task = {
          ...file,
          store: storage.backend.location,
          encoding,
          frame,
          slide: { width, height },
          boundsOrigin: originOf(slide, 'bounds'),
          tableKey: `${folders[0]}/${generation}.parquet`,
          polygonsKey: `${folders[1]}/${generation}.polygons`,
        };
        const written = await runner.run('importAnnotations', task, { signal });
        // The slide may have been removed meanwhile.
        await requireSlide(storage, id);
        warnings = written.warnings;
        const details = {
          collection: name,
          slideRevision: slide.details.revision,
          ...written.details,
          source,
        };
        return { kind: 'annotations', id, files: written.files, details };
      };
      const layer = (await writer.write(folders, produce, { replace })) as Layer;
      return {
        ...(await describeLayer(storage, layer)),
        status: previous ? 'replaced' : 'imported',
        warnings,
      };
    },
  );
}

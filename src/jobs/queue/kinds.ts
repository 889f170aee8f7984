import { z } from 'zod';
import { counted, InputError, messageOf, NotFoundError, StoreError } from '../../../storage/errors.js';
import { fileNameOf } from '../../../storage/names.js';
import { FORMATS } from '../../../storage/table-formats.js';
import { SCHEMES } from '../../../storage/tiles/schemes.js';
import { checkOptions } from '../../features/extract/settings.js';
import { METRICS } from '../../features/search/request.js';
import { checkSetName, requireSet } from '../../features/sets.js';
import { findImageSet } from '../../images/lookup.js';
import { CODECS } from '../../imaging/image-types.js';
import { LIMITS } from '../../limits.js';
import { TILINGS } from '../../slides/details.js';
import { ingest } from '../../slides/ingest/ingest.js';
import { checkUpload } from '../../slides/ingest/upload.js';
import { requireSlide } from '../../slides/lookup.js';
import type { Store } from '../../store.js';
import { importImagesJob } from './image-kinds.js';
import { fitJob, probeJob } from './fit-kinds.js';
import { type JobKind, jobKind, type JobOutcome } from './kind.js';

/** A result lists this many failures or problems, and counts the rest. */
const MAX_LISTED = 100;

const ingestJob = jobKind({
  params: z.strictObject({
    fileID: z.string(),
    bytes: z.int().optional(),
    replace: z.boolean().optional(),
    keepIdentifiers: z.boolean().optional(),
    fillLevels: z.boolean().optional(),
    mpp: z.number().optional(),
    tiling: z.enum(TILINGS).optional(),
    tileSize: z.int().optional(),
    codec: z.enum(CODECS).optional(),
  }),
  takesUpload: true,
  subject: ({ fileID }) => fileNameOf(fileID),
  check: (store, params) => checkUpload(store.storage, params),
  async run({ fileID, ...options }, { store, uploadPath, signal, progress }) {
    const { results } = await ingest(store, [uploadPath!], {
      ...options,
      id: fileID,
      displayName: fileID,
      signal,
      onProgress: ({ doneBytes, totalBytes }) => progress(doneBytes / totalBytes),
    });
    const outcome = results[0]!;
    if (outcome.status === 'failed') throw outcome.error;
    return { result: { status: outcome.status, slide: outcome.slide } };
  },
});

const extractJob = jobKind({
  params: z.strictObject({
    set: z.string(),
    slides: z.array(z.string()).min(1).optional(),
    size: z.int().optional(),
    mpp: z.number().nullable().optional(),
    stride: z.int().optional(),
    minTissue: z.number().optional(),
    query: z.string().max(LIMITS.sqlCharacters).optional(),
  }),
  async check(store, { set, ...options }) {
    checkSetName(set);
    checkOptions(options);
    for (const id of options.slides ?? [])
      if (!(await findImageSet(store.storage, id))) await requireSlide(store.storage, id);
  },
  async run({ set, ...options }, { store, signal, progress }) {
    const onProgress = (done: number, total: number): void => progress(done / total);
    const { results, ...report } = await store.features.extract(set, { ...options, signal, onProgress });
    return withFailures(
      report,
      results.filter((result) => result.status === 'failed'),
    );
  },
});

const indexJob = jobKind({
  params: z.strictObject({ set: z.string(), metric: z.enum(METRICS).optional() }),
  check: (store, { set }) => requireSet(store.storage, set),
  run: async ({ set, metric }, { store, signal, progress }) => ({
    result: { ...(await store.features.index(set, { metric, signal, onProgress: progress })) },
  }),
});

const verifyJob = jobKind({
  params: z.strictObject({ repair: z.boolean().optional() }),
  check: requireContent,
  async run({ repair }, { store, signal, progress }) {
    const report = await store.verify({
      repair,
      signal,
      onProgress: (done, total) => progress(done / total),
    });
    return {
      result: { ...report, problems: report.problems.slice(0, MAX_LISTED) },
      error: report.ok
        ? undefined
        : new StoreError(
            `The store has ${counted(report.problems.length, 'problem')}. ` +
              'Restore the files from a backup, or replace the slides concerned.',
          ),
    };
  },
});

const convertJob = jobKind({
  params: z.strictObject({ scheme: z.enum(SCHEMES).optional(), format: z.enum(FORMATS).optional() }),
  check: requireContent,
  async run(layout, { store, signal, progress }) {
    const onProgress = (done: number, total: number): void => progress(done / total);
    const { failures, ...report } = await store.convert({ ...layout, signal, onProgress });
    return withFailures(report, failures);
  },
});

export const jobKinds: Readonly<Record<string, JobKind>> = {
  ingest: ingestJob,
  importImages: importImagesJob,
  extract: extractJob,
  index: indexJob,
  fit: fitJob,
  probe: probeJob,
  verify: verifyJob,
  convert: convertJob,
};

async function requireContent(store: Store): Promise<void> {
  if (!(await store.layout())) throw new NotFoundError('The store is empty. Add a slide first.');
}

function withFailures(report: object, all: readonly { fileID: string | null; error: Error }[]): JobOutcome {
  const failures = all
    .slice(0, MAX_LISTED)
    .map(({ fileID, error }) => ({ fileID, message: messageOf(error) }));
  const count = counted(all.length, 'slide');
  return {
    result: { ...report, failures },
    error: all.length > 0 ? new InputError(`${count} failed; any others are done.`) : undefined,
  };
}

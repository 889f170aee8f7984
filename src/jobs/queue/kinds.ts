import { z } from 'zod';
import { counted, NotFoundError, StoreError } from '../../../storage/errors.js';
import { FORMATS } from '../../../storage/table-formats.js';
import { SCHEMES } from '../../../storage/tiles/schemes.js';
import { checkOptions } from '../../features/extract/settings.js';
import { METRICS } from '../../features/search/request.js';
import { checkSetName, requireSet } from '../../features/sets.js';
import { findImageSet } from '../../images/lookup.js';
import { LIMITS } from '../../limits.js';
import { requireSlide } from '../../slides/lookup.js';
import type { Store } from '../../store.js';
import { importImagesJob } from './image-kinds.js';
import { fitJob, probeJob } from './fit-kinds.js';
import { ingestJob } from './ingest-kind.js';
import { type JobKind, jobKind, MAX_LISTED, withFailures } from './kind.js';
import { matricesJob } from './matrices-kind.js';
import { reconstructionKinds } from './recon-kinds.js';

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
      result: {
        ...report,
        problems: report.problems.slice(0, MAX_LISTED),
        repaired: report.repaired.slice(0, MAX_LISTED),
      },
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
  matrices: matricesJob,
  ...reconstructionKinds,
};

async function requireContent(store: Store): Promise<void> {
  if (!(await store.layout())) throw new NotFoundError('The store is empty. Add a slide first.');
}

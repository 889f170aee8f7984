import { totalmem } from 'node:os';
import { resolve } from 'node:path';
import type { Rect } from '../../../indexer/pyramid.js';
import { InputError, missingFile, NotFoundError, TilehouseError } from '../../../storage/errors.js';
import { runAll, Slots } from '../../jobs/slots.js';
import { WorkerCrash } from '../../jobs/worker.js';
import { isStale } from '../../slides/attachments.js';
import type { SlideManifest } from '../../slides/details.js';
import type { Store } from '../../store.js';
import type { FeatureSetDetails } from '../details.js';
import { findShare } from '../sets.js';
import type { ModelOptions } from './encoder.js';
import { extractSlide } from './extract-slide.js';
import { withScratch } from './scratch.js';
import { selectByQuery, selectGrid, type SelectionOptions, type SlideSelection } from './selection.js';
import { checkOptions, claimSet } from './settings.js';

export interface ExtractOptions extends SelectionOptions, ModelOptions {
  /** Called once the set is made, with what is recorded in it. */
  onStart?: ((settings: FeatureSetDetails, warnings: string[]) => void) | undefined;
  /** Counts only the patches that this call has to encode. */
  onProgress?: ((donePatches: number, totalPatches: number) => void) | undefined;
  onResult?: ((result: ExtractResult) => void) | undefined;
}

export type ExtractResult = { fileID: string } & (
  { status: 'extracted' | 'skipped'; added: number; rows: number } | { status: 'failed'; error: Error }
);

export interface ExtractReport extends FeatureSetDetails {
  set: string;
  /** Slides. */
  extracted: number;
  skipped: number;
  failed: number;
  /** Rows. */
  added: number;
  warnings: string[];
  results: ExtractResult[];
}

/** Enough to keep the cores busy while one slide is planned or committed. */
const SLIDES_AT_ONCE = 3;

export async function extractFeatures(
  store: Store,
  set: string,
  options: ExtractOptions,
): Promise<ExtractReport> {
  checkOptions(options);
  const { storage, runner } = store;
  const { signal, mean, std, output, pool } = options;
  const queried = options.query === undefined ? undefined : await selectByQuery(store, options);
  if (queried) checkOptions({ size: queried.size, mpp: queried.mpp });

  const model = options.model === undefined ? undefined : resolve(options.model);
  const isolation = model === undefined ? 'thread' : 'process';
  const explainCrash = (error: unknown): never => {
    if (!(error instanceof WorkerCrash && model)) throw error;
    throw new InputError(
      `${model} ended its process (${error.message}). It is damaged, or needs more memory.`,
    );
  };
  const spec = { model, mean, std, output, pool, size: (queried ?? options).size };
  const info = await runner.run('describeEncoder', spec, { isolation, signal }).catch(explainCrash);

  const { size, dimension, warnings } = info;
  const { mpp = queried ? null : 0.5 } = queried ?? options;
  const grid = { stride: options.stride ?? size, minTissue: options.minTissue ?? 0.5 };
  const slides = queried?.slides ?? (await selectGrid(store, { size, mpp, ...grid }, options));
  if (slides.length === 0) {
    throw new NotFoundError(
      queried
        ? 'The query gives no patches. Try it with `tilehouse sql`.'
        : 'There are no slides. Ingest some first.',
    );
  }
  const settings = await claimSet(store, set, {
    dimension,
    model: info.model,
    patchSize: size,
    mpp,
    preprocessing: {
      ...info.preprocessing,
      ...(queried ? { patches: 'query' } : { patches: 'grid', ...grid }),
    },
  });
  options.onStart?.(settings, warnings);

  const results = new Map<string, ExtractResult>();
  const finish = (result: ExtractResult): void => {
    results.set(result.fileID, result);
    options.onResult?.(result);
  };
  /** One slide's failure stops no other. */
  const orFail = (fileID: string) => (error: unknown) => {
    if (!(error instanceof TilehouseError) || signal?.aborted) throw error;
    finish({ fileID, status: 'failed', error });
  };

  const plan: { selection: SlideSelection; left: number }[] = [];
  for (const selection of slides) {
    const fileID = selection.slide.id;
    const share = await findShare(storage, set, fileID);
    const { rows = 0, complete = false } = share && !(await isStale(storage, share)) ? share.details : {};
    // A query may ask for more of a slide than the last one did.
    if (complete && !queried) finish({ fileID, status: 'skipped', added: 0, rows });
    else {
      const count = await selection.count().catch(orFail(fileID));
      if (count !== undefined) plan.push({ selection, left: Math.max(0, count - rows) });
    }
  }
  let done = 0;
  let total = plan.reduce((sum, { left }) => sum + left, 0);

  // Each worker holds a copy of the model. Where few copies fit, each gets more threads.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const workers = Math.max(1, Math.min(runner.concurrency, Math.floor(memory / 2 / info.memoryBytes)));
  const slots = new Slots(workers);
  const scale = { size, mpp };
  const encoder = { ...spec, threads: Math.floor(runner.concurrency / workers) };
  const shared = { store: store.location, scale, encoder, model: info.model };
  const patchesPerTask = Math.min(model ? 32 : 256, Math.max(8, Math.ceil(total / workers)));

  await withScratch(storage.backend, (folder) => {
    let tasks = 0;
    const jobs = plan.map(({ selection, left }) => async (signal: AbortSignal) => {
      const encode = async (manifest: SlideManifest, patches: Rect[]): Promise<Float32Array> => {
        const key = `${folder}/${tasks++}`;
        const task = { ...shared, manifest, patches, key };
        await slots
          .run(() => runner.run('extractFeatures', task, { isolation, signal }), signal)
          .catch(explainCrash);
        const bytes = await storage.backend.read(key);
        if (!bytes) throw missingFile(key);
        await storage.backend.remove([key]);
        left -= patches.length;
        done += patches.length;
        options.onProgress?.(done, total);
        return new Float32Array(new Uint8Array(bytes).buffer);
      };
      const onPlanned = (patches: number): void => {
        total += patches - left;
        left = patches;
      };
      const fileID = selection.slide.id;
      const extraction = {
        store,
        set,
        scale,
        patchesPerTask,
        tasksAhead: 2 * workers,
        signal,
        encode,
        onPlanned,
      };
      const totals = await extractSlide(extraction, selection).catch(orFail(fileID));
      total -= left;
      if (totals)
        finish({
          fileID,
          status: totals.added === 0 && totals.rows > 0 ? 'skipped' : 'extracted',
          ...totals,
        });
    });
    return runAll(jobs, SLIDES_AT_ONCE, signal);
  });

  const ordered = slides.map(({ slide }) => results.get(slide.id)!);
  const countOf = (status: string): number => ordered.filter((result) => result.status === status).length;
  return {
    set,
    ...settings,
    extracted: countOf('extracted'),
    skipped: countOf('skipped'),
    failed: countOf('failed'),
    added: ordered.reduce((sum, result) => sum + (result.status === 'failed' ? 0 : result.added), 0),
    warnings,
    results: ordered,
  };
}

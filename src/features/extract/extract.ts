import type { Rect } from '../../../indexer/pyramid.js';
import { withScratch } from '../../../storage/commit.js';
import { NotFoundError, TilehouseError } from '../../../storage/errors.js';
import { chosenImageSets, extractImageSets } from '../../images/features/extract.js';
import { runAll } from '../../jobs/slots.js';
import { isStale } from '../../slides/attachments.js';
import type { SlideManifest } from '../../slides/details.js';
import type { Store } from '../../store.js';
import { findShare } from '../sets.js';
import { extractSlide } from './extract-slide.js';
import { prepareModel } from './prepare-model.js';
import { type ExtractOptions, type ExtractReport, type ExtractResult, reportOf } from './report.js';
import { takeVectors } from './scratch.js';
import { selectByQuery, selectGrid, type SlideSelection } from './selection.js';
import { checkOptions, claimSet } from './settings.js';

/** Enough to keep the cores busy while one slide is planned or committed. */
const SLIDES_AT_ONCE = 3;

export async function extractFeatures(
  store: Store,
  set: string,
  options: ExtractOptions,
): Promise<ExtractReport> {
  checkOptions(options);
  const imageSets = await chosenImageSets(store.storage, set, options);
  if (imageSets) return extractImageSets(store, set, imageSets, options);
  const { storage } = store;
  const { signal } = options;
  const queried = options.query === undefined ? undefined : await selectByQuery(store, options);
  if (queried) checkOptions({ size: queried.size, mpp: queried.mpp });

  const { info, workers, encoder, runTask } = await prepareModel(store, options, (queried ?? options).size);

  const { size, dimension, warnings } = info;
  const { mpp = queried ? null : 0.5 } = queried ?? options;
  const grid = { stride: options.stride ?? size, minTissue: options.minTissue ?? 0.5 };
  const slides = queried?.slides ?? (await selectGrid(store, { size, mpp, ...grid }, options));
  if (slides.length === 0) {
    throw new NotFoundError(
      queried
        ? 'The query gives no patches. Try it with `tilehouse sql`.'
        : 'There are no slides. Ingest some first, or import an image set.',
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

  const scale = { size, mpp };
  const shared = { store: store.location, scale, encoder, model: info.model };
  const patchesPerTask = Math.min(encoder.model ? 32 : 256, Math.max(8, Math.ceil(total / workers)));

  await withScratch(storage.backend, (folder) => {
    let tasks = 0;
    const jobs = plan.map(({ selection, left }) => async (signal: AbortSignal) => {
      const encode = async (manifest: SlideManifest, patches: Rect[]): Promise<Float32Array> => {
        const key = `${folder}/${tasks++}`;
        const task = { ...shared, manifest, patches, key };
        await runTask('extractFeatures', task, signal);
        const vectors = await takeVectors(storage.backend, key);
        left -= patches.length;
        done += patches.length;
        options.onProgress?.(done, total);
        return vectors;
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

  return reportOf(
    set,
    settings,
    warnings,
    slides.map(({ slide }) => results.get(slide.id)!),
  );
}

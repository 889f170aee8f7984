import { withScratch } from '../../../storage/commit.js';
import { TilehouseError, UsageError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { batchesByBytes } from '../../../storage/tiles/read-tiles.js';
import { type FeatureSetDetails, isOfImages } from '../../features/details.js';
import { type PreparedModel, prepareModel } from '../../features/extract/prepare-model.js';
import {
  type ExtractOptions,
  type ExtractReport,
  type ExtractResult,
  reportOf,
} from '../../features/extract/report.js';
import { takeVectors } from '../../features/extract/scratch.js';
import { claimSet } from '../../features/extract/settings.js';
import type { FeatureBatch } from '../../features/read.js';
import { findSet, findShare } from '../../features/sets.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { isStale } from '../../slides/attachments.js';
import { listSlides } from '../../slides/lookup.js';
import type { Store } from '../../store.js';
import type { StoredImage } from '../details.js';
import { findImageSetIgnoringCase, listImageSets } from '../lookup.js';
import type { StoredImageSet } from '../stored-set.js';
import { PIXELS_SIDE, pixelSettings } from './pixels.js';
import { checkUnchanged, commitInTurns, placeOf } from './store-vectors.js';

/** The most of a model's work that a kill can lose. Pixels are made again faster than their parts are merged. */
const COMMIT_MS = 5000;
const IMAGES_PER_TASK = 32;

/** The image sets that an extraction is to encode; undefined if it is of slides. */
export async function chosenImageSets(
  storage: Storage,
  set: string,
  { slides = [], imageSets, query }: ExtractOptions,
): Promise<string[] | undefined> {
  const named = await Promise.all(slides.map((id) => findImageSetIgnoringCase(storage, id)));
  if (imageSets || named.some(Boolean)) {
    const other = slides.find((_, at) => !named[at]);
    if (other === undefined) return [...new Set([...(imageSets ?? []), ...slides])];
    throw new UsageError(`"${other}" is not an image set. Extract slides and image sets in separate runs.`);
  }
  if (slides.length > 0 || query !== undefined) return undefined;
  const found = await findSet(storage, set);
  if (!(found && isOfImages(found.details)) && (await listSlides(storage)).length > 0) return undefined;
  const all = await listImageSets(storage);
  return all.length > 0 ? all.map(({ id }) => id) : undefined;
}

type Encoding = Omit<PreparedModel, 'info'> & { settings: FeatureSetDetails; warnings: string[] };

async function prepareEncoding(store: Store, options: ExtractOptions): Promise<Encoding> {
  if (options.model === undefined) {
    const { size = PIXELS_SIDE } = options;
    if (size > 1024)
      throw new UsageError(`size must be at most 1024 for an image's own pixels, not ${size}.`);
    return {
      settings: pixelSettings(size),
      warnings: [],
      encoder: { size },
      workers: store.runner.concurrency,
      runTask: (kind, task, signal) => store.runner.run(kind, task, { isolation: 'process', signal }),
    };
  }
  const { info, ...prepared } = await prepareModel(store, options, options.size);
  const { dimension, model, size: patchSize, warnings } = info;
  const preprocessing = { ...info.preprocessing, patches: 'images' };
  return { ...prepared, warnings, settings: { dimension, model, patchSize, mpp: null, preprocessing } };
}

/** Encodes the images that have no row yet. A set that fails is in the report, and stops no other. */
export async function extractImageSets(
  store: Store,
  set: string,
  ids: readonly string[],
  options: ExtractOptions,
): Promise<ExtractReport> {
  const { storage } = store;
  const { query, mpp, stride, minTissue, signal } = options;
  if ((query ?? mpp ?? stride ?? minTissue) !== undefined)
    throw new UsageError(
      "An image set's images are encoded whole. Leave out query, mpp, stride and minTissue.",
    );
  const opened = await Promise.all(ids.map((id) => store.images.open(id)));
  const encoding = await prepareEncoding(store, options);
  const settings = await claimSet(store, set, encoding.settings);
  options.onStart?.(settings, encoding.warnings);

  const plan: { images: StoredImageSet; append: boolean; complete: boolean; left: StoredImage[] }[] = [];
  for (const images of opened) {
    const share = await findShare(storage, set, images.manifest.id);
    const append = share !== undefined && !(await isStale(storage, share));
    const stored = new Set((append ? await store.features.patches(set, share.id) : []).map(({ x }) => x));
    plan.push({
      images,
      append,
      complete: append && share.details.complete,
      left: images.rows.filter((row) => !stored.has(row.imageIndex)),
    });
  }
  const total = plan.reduce((sum, { left }) => sum + left.length, 0);
  let [done, tasks] = [0, 0];
  const results: ExtractResult[] = [];

  await withScratch(storage.backend, async (folder) => {
    for (const { images, append, complete, left } of plan) {
      const revision = { id: images.manifest.id, revision: images.manifest.details.revision };
      const encode = async (rows: StoredImage[]): Promise<FeatureBatch> => {
        const key = `${folder}/${tasks++}`;
        const located = rows.map((row) => ({ ...images.locator(row), path: row.path }));
        const task = {
          store: store.location,
          images: located,
          encoder: encoding.encoder,
          model: encoding.settings.model!,
          key,
        };
        await encoding.runTask('encodeImages', task, signal).catch(async (error: unknown) => {
          // Either says better than the task can why its bytes weren't there.
          await checkUnchanged(store, revision);
          await images.readBytes(rows);
          throw error;
        });
        options.onProgress?.((done += rows.length), total);
        const patches = rows.map((row) => placeOf(row.imageIndex));
        return { patches, vectors: await takeVectors(storage.backend, key) };
      };
      const batches = workAhead(tasksOf(left, encoding.workers), 2 * encoding.workers, encode);
      const commitMs = options.model === undefined ? Infinity : COMMIT_MS;
      const fileID = revision.id;
      const counts = { added: left.length, rows: images.rows.length };
      try {
        if (left.length > 0 || !complete)
          await commitInTurns(store, set, revision, batches, { append, commitMs, left: left.length });
        results.push({ fileID, status: left.length > 0 ? 'extracted' : 'skipped', ...counts });
      } catch (error) {
        if (!(error instanceof TilehouseError) || signal?.aborted) throw error;
        results.push({ fileID, status: 'failed', error });
      } finally {
        await batches.return(undefined);
      }
      options.onResult?.(results.at(-1)!);
    }
  });
  return reportOf(set, settings, encoding.warnings, results);
}

function* tasksOf(rows: StoredImage[], workers: number): Generator<StoredImage[]> {
  const most = Math.min(IMAGES_PER_TASK, Math.ceil(rows.length / workers));
  for (let start = 0; start < rows.length; start += most)
    yield* batchesByBytes(rows.slice(start, start + most), (row) => row.fileBytes);
}

import { stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { InputError, UsageError } from '../../storage/errors.js';
import type { ModelOptions } from '../features/extract/encoder.js';
import { prepareModel } from '../features/extract/prepare-model.js';
import { checkSet, requireShare } from '../features/sets.js';
import { inputError } from '../formats/input-file.js';
import { pixelSettings } from '../images/features/pixels.js';
import { listSource } from '../images/import/source.js';
import { workAhead } from '../jobs/work-ahead.js';
import type { Store } from '../store.js';
import type { ModelManifest, Verdict } from './details.js';
import { outputsFor, verdictOf } from './metrics.js';
import type { ImagePrediction, PredictionTask } from './predict-task.js';
import { slideShares, writeHeatMap } from './probe.js';
import { readWeights, requireModel } from './stored.js';

const IMAGES_PER_TASK = 32;

export interface PredictOptions {
  /** The ONNX file that made the model's vectors, if one did. */
  encoder?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface PredictSlidesOptions {
  /** By default every slide in the model's feature set. */
  slides?: readonly string[] | undefined;
  signal?: AbortSignal | undefined;
}

export interface PredictSlidesReport {
  heatMap: string;
  slides: string[];
  warnings: string[];
}

export async function predictImages(
  store: Store,
  name: string,
  paths: readonly string[],
  options: PredictOptions,
): Promise<ImagePrediction[]> {
  const model = await requireModel(store.storage, name);
  const { encoder, workers } = await encoderOf(store, model, options);
  const files: string[] = [];
  const failures: ImagePrediction[] = [];
  for (const path of paths) {
    const stats = await stat(path).catch((error: unknown) => Promise.reject(inputError(path, error)));
    const listing = stats.isDirectory() ? await listSource({ path, name: path }) : undefined;
    for (const image of listing?.images ?? [{ path: '' }]) files.push(join(path, image.path));
    for (const each of listing?.unreadable ?? [])
      failures.push({ path: join(path, each.path), error: each.message });
  }
  const step = Math.min(IMAGES_PER_TASK, Math.ceil(files.length / workers));
  const batches = Array.from({ length: Math.ceil(files.length / step) }, (_, at) =>
    files.slice(at * step, (at + 1) * step),
  );
  const predict = (some: string[]): Promise<ImagePrediction[]> =>
    store.runner.run(
      'predictImages',
      {
        store: store.location,
        model,
        encoder,
        files: some.map((path) => ({ path, fullPath: resolve(path) })),
      },
      { isolation: 'process', signal: options.signal },
    );
  const results: ImagePrediction[] = [];
  for await (const some of workAhead(batches, workers, predict)) results.push(...some);
  return [...results, ...failures];
}

/** What makes vectors just like those that the model was fitted to. */
async function encoderOf(
  store: Store,
  { id, details: { features, featureSet, imageSet } }: ModelManifest,
  { encoder: file, signal }: PredictOptions,
): Promise<{ encoder: PredictionTask['encoder']; workers: number }> {
  if (imageSet === null)
    throw new UsageError(`"${id}" is a model of slides' patches. Use \`tilehouse features predict\`.`);
  const size = features.patchSize ?? undefined;
  if (features.model === pixelSettings().model)
    return { encoder: { size }, workers: store.runner.concurrency };
  if (file === undefined) {
    throw new UsageError(
      `"${id}" was fitted to the vectors of "${featureSet}", made by ${features.model ?? 'another tool'}. ` +
        'Give the ONNX file that made them with --encoder.',
    );
  }
  const { mean, std, output, pool } = (features.preprocessing ?? {}) as ModelOptions;
  const prepared = await prepareModel(store, { model: file, mean, std, output, pool, signal }, size);
  // The file may have been renamed.
  if (prepared.info.model.split('@').at(-1) !== features.model?.split('@').at(-1))
    throw new InputError(
      `${file} did not make the vectors of "${featureSet}". Give the file of ${features.model}.`,
    );
  return { ...prepared, encoder: { ...prepared.encoder, name: prepared.info.model } };
}

export async function predictSlides(
  store: Store,
  name: string,
  { slides, signal }: PredictSlidesOptions,
): Promise<PredictSlidesReport> {
  const model = await requireModel(store.storage, name);
  const { heatMap, featureSet, features } = model.details;
  if (heatMap === null)
    throw new UsageError(`"${name}" is a model of images. Use \`tilehouse images predict\`.`);
  await checkSet(store.storage, featureSet, features);
  for (const id of slides ?? []) await requireShare(store.storage, featureSet, id);
  const weights = await readWeights(store.storage, model);
  const { shares, warnings } = await slideShares(store, featureSet);
  const chosen = shares.filter(({ manifest }) => slides?.includes(manifest.id) ?? true);
  const judge = (vector: Float32Array): Verdict => verdictOf(model.details, outputsFor(weights, vector));
  for (const share of chosen) {
    const scores = new Float32Array(share.rows.length);
    let row = 0;
    for await (const { vectors } of share.batches()) {
      signal?.throwIfAborted();
      for (let at = 0; at < vectors.length; at += features.dimension)
        scores[row++] = judge(vectors.subarray(at, at + features.dimension)).score;
    }
    await writeHeatMap(store, heatMap, share, scores, signal);
  }
  return { heatMap, slides: chosen.map(({ manifest }) => manifest.id), warnings };
}

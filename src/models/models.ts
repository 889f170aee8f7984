import { checkChoice, checkWhole } from '../arguments.js';
import { type Split, SPLITS } from '../images/details.js';
import type { Store } from '../store.js';
import { type ModelInfo, type Prediction } from './details.js';
import type { FitImagesOptions } from './fit-images.js';
import type { PredictOptions, PredictSlidesOptions, PredictSlidesReport } from './predict.js';
import type { ImagePrediction } from './predict-task.js';
import type { ProbeOptions } from './probe.js';
import { describeModel, listModels, removeModel, requireModel } from './stored.js';

export interface PredictionSelection {
  split?: Split | undefined;
  /** Only those of the wrong class. If the labels are numbers, all that have a label. */
  mistakes?: boolean | undefined;
  /** 100 by default. */
  limit?: number | undefined;
}

/** A store's fitted models. What is heavy loads when it is first used. */
export class Models {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Fits a model to an image set's vectors and labels, and stores it with its predictions. */
  async fit(imageSet: string, options: FitImagesOptions): Promise<ModelInfo> {
    return (await import('./fit-images.js')).fitImages(this.store, imageSet, options);
  }

  /** The same for the patches of slides, whose scores also become a feature set of the model's name. */
  async probe(featureSet: string, options: ProbeOptions): Promise<ModelInfo> {
    return (await import('./probe.js')).fitProbe(this.store, featureSet, options);
  }

  /** Scores image files, and those in folders. One that can't be read is among the results. */
  async predict(
    name: string,
    paths: string | readonly string[],
    options: PredictOptions = {},
  ): Promise<ImagePrediction[]> {
    return (await import('./predict.js')).predictImages(this.store, name, [paths].flat(), options);
  }

  /** Scores slides of a probe's feature set into its heat map. */
  async predictSlides(name: string, options: PredictSlidesOptions = {}): Promise<PredictSlidesReport> {
    return (await import('./predict.js')).predictSlides(this.store, name, options);
  }

  /** Every model, or those of one image set, ordered by name. */
  async list({ imageSet }: { imageSet?: string | undefined } = {}): Promise<ModelInfo[]> {
    const { storage } = this.store;
    const models = (await listModels(storage)).filter(
      ({ details }) => imageSet === undefined || details.imageSet === imageSet,
    );
    return Promise.all(models.map((model) => describeModel(storage, model)));
  }

  /** Throws NotFoundError if there is no such model. */
  async info(name: string): Promise<ModelInfo> {
    return describeModel(this.store.storage, await requireModel(this.store.storage, name));
  }

  /** Stored predictions, the largest error first. */
  async predictions(name: string, selection: PredictionSelection = {}): Promise<Prediction[]> {
    const { split, mistakes = false, limit = 100 } = selection;
    checkChoice('split', split, SPLITS);
    checkWhole({ limit }, 0);
    await requireModel(this.store.storage, name);
    const { rows } = await this.store.sql(
      `SELECT * EXCLUDE (model) FROM predictions WHERE model = ?
       ${split ? `AND split = '${split}'` : ''} ${mistakes ? 'AND error IS NOT NULL AND correct IS NOT TRUE' : ''}
       ORDER BY error DESC NULLS LAST, fileID, y, x LIMIT ${limit}`,
      { params: [name] },
    );
    return rows as unknown as Prediction[];
  }

  /** Removes a model and its predictions. A heat map is a feature set, and stays. */
  remove(name: string): Promise<void> {
    return removeModel(this.store.storage, name);
  }
}

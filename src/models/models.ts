import { checkChoice, checkWhole } from '../arguments.js';
import type { Store } from '../store.js';
import { type ModelInfo, type Part, PARTS, type Prediction } from './details.js';
import { describeModel, listModels, removeModel, requireModel } from './stored.js';

export interface PredictionSelection {
  split?: Part | undefined;
  /** Only those of the wrong class. If the labels are numbers, all that have a label. */
  mistakes?: boolean | undefined;
  /** 100 by default. */
  limit?: number | undefined;
}

/** A store's fitted models. What is heavy loads when it is first used. */
export class Models {
  /** @internal */
  constructor(private readonly store: Store) {}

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
    checkChoice('split', split, PARTS);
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

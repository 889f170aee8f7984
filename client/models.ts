import type { Split } from './images.js';
import { type Abortable, route, type Transport } from './transport.js';
import type { FeatureSetInfo, FeatureSetSettings } from './features.js';

/** How well a model does on one split. Null stands for what isn't defined there. */
export interface Metrics {
  count: number;
  rmse: number;
  r2: number | null;
  accuracy: number | null;
  /** With two classes, of the second. With more, the mean over the classes; so too `recall`, `f1` and `auc`. */
  precision: number | null;
  recall: number | null;
  f1: number | null;
  auc: number | null;
  logLoss: number | null;
  /** A row for each true class, and a column for each predicted one. */
  confusion: number[][] | null;
  /** For the second of two classes, else for each against the rest. Points are false and true positive rates. */
  roc: { class: string; auc: number; points: [number, number][] }[];
}

export interface ModelInfo {
  name: string;
  method: 'ridge' | 'logistic';
  /** Null for a model of slides' patches. */
  imageSet: string | null;
  featureSet: string;
  features: Pick<FeatureSetInfo, keyof FeatureSetSettings>;
  /** What was predicted, in words. */
  target: string;
  /** Null if the labels are numbers. */
  classes: string[] | null;
  /** scikit-learn's `alpha` for ridge, and 1 / `C` for logistic. */
  strength: number;
  /** The loss is RMSE for ridge, and log loss for logistic. */
  trials: { strength: number; validationLoss: number | null }[];
  converged: boolean;
  passes: number;
  train: Metrics;
  validation: Metrics | null;
  test: Metrics | null;
  /** For a model of patches, the feature set of dimension 1 that holds its scores. */
  heatMap: string | null;
  warnings: string[];
  fittedAt: string;
  /** Whether its image set has since been split anew, relabelled, replaced or removed. */
  stale: boolean;
}

export interface Prediction {
  /** The image set, or the slide. */
  fileID: string;
  x: number;
  y: number;
  imageIndex: number | null;
  path: string | null;
  split: Split | null;
  label: string | null;
  /** The class; null if the labels are numbers. */
  predicted: string | null;
  /** The number, or the score of the second of two classes, or else that of the predicted class. */
  score: number;
  /** One for each class. Those of a logistic model are probabilities. */
  scores: number[];
  correct: boolean | null;
  /** How far the score of the true class is below 1, or the number from the label. */
  error: number | null;
}

export interface PredictionSelection extends Abortable {
  split?: Split | undefined;
  /** Only those with the wrong class. */
  mistakes?: boolean | undefined;
  limit?: number | undefined;
}

export class Models {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** By name: all, or those of one image set. */
  async list({ signal, ...search }: Abortable & { imageSet?: string | undefined } = {}): Promise<
    ModelInfo[]
  > {
    return this.#transport.json('v1/models', { search, signal });
  }

  async info(name: string, { signal }: Abortable = {}): Promise<ModelInfo> {
    return this.#transport.json(route`v1/models/${name}`, { signal });
  }

  /** The largest error first. */
  async predictions(name: string, { signal, ...search }: PredictionSelection = {}): Promise<Prediction[]> {
    return this.#transport.json(route`v1/models/${name}/predictions`, { search, signal });
  }

  /** With its predictions. */
  async remove(name: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/models/${name}`, { method: 'DELETE', signal });
  }
}
